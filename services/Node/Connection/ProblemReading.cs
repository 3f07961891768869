using System.Text.Json;
using Muster.Contracts;

namespace Muster.Node.Connection;

internal static class ProblemReading
{
    private const int MaxBytes = 64 * 1024;

    /// <summary>Null if the body is something else, such as a proxy's error page. The body can be read again.</summary>
    public static async Task<Problem?> ReadProblemAsync(this HttpResponseMessage response, CancellationToken ct)
    {
        try
        {
            await response.Content.LoadIntoBufferAsync(MaxBytes, ct);
            return JsonSerializer.Deserialize<Problem>(await response.Content.ReadAsByteArrayAsync(ct), WireJson.Options);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
