using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Jobs;

namespace Muster.Cli.Jobs;

internal delegate Task<HttpResponseMessage> SubmitCall(IMusterApi api, HttpContent body, string key, CancellationToken ct);

/// <summary>Submits a job or a comparison exactly once, through a short outage.</summary>
internal sealed class JobSubmitter(MusterClient client, Terminal terminal)
{
    public Task<Answer<JobView>> SubmitAsync(JsonObject job, CancellationToken ct) =>
        SubmitAsync<JobView>("job", job, (api, body, key, ct) => api.SubmitJobAsync(body, key, ct), ct);

    /// <param name="kind">What is submitted, as its command is called.</param>
    public async Task<Answer<T>> SubmitAsync<T>(string kind, JsonObject request, SubmitCall submit, CancellationToken ct)
        where T : class
    {
        var body = JsonSerializer.SerializeToUtf8Bytes(request, WireJson.Options);
        var mayExist = $"If a try got through, 'muster {kind} list' will show the {kind}.";
        return await client.CreateOnceAsync<T>(terminal, mayExist, (api, key, ct) => submit(api, AsContent(body), key, ct), ct);
    }

    private static ByteArrayContent AsContent(byte[] json) => new(json) { Headers = { ContentType = new("application/json") } };
}
