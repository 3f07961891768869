using System.Net;
using System.Text.Json;
using Muster.Cli.Output;
using Muster.Contracts;

namespace Muster.Cli.Api;

/// <summary>A value that the API answered, with the bytes that it came in.</summary>
internal sealed record Answer<T>(T Value, byte[] Json);

/// <summary>A call that did not succeed.</summary>
/// <param name="isTransient">The call may succeed if it is repeated. It may also have taken effect already.</param>
internal sealed class ApiFailureException(string message, bool isTransient, Exception? innerException = null)
    : CommandException(message, innerException)
{
    public bool IsTransient => isTransient;

    /// <summary>One of <see cref="ProblemCodes"/>, if the server refused the call.</summary>
    public string? Code { get; init; }

    /// <summary>The field of the request that the server objected to.</summary>
    public string? Field { get; init; }
}

/// <summary>A whole HTTP response, which may come from a proxy or from some other program on the port.</summary>
internal sealed record Reply(string Server, HttpStatusCode Status, byte[] Body)
{
    public Answer<T> As<T>()
        where T : class
    {
        EnsureSuccess();
        return TryRead<T>() ?? throw new ApiFailureException(
            $"The answer from {Server} is not one that this version of muster knows. Is it a Muster server?", isTransient: false);
    }

    public Answer<T>? TryRead<T>()
        where T : class
    {
        try
        {
            return JsonSerializer.Deserialize<T>(Body, WireJson.Options) is { } value ? new(value, Body) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public void EnsureSuccess()
    {
        if ((int)Status is >= 200 and < 300) return;

        var problem = TryRead<Problem>()?.Value;
        var message = problem?.Detail ?? problem?.Title ?? $"{Server} answered HTTP {(int)Status} ({Status}).";
        if (problem?.Field is { } field && !message.Contains(field, StringComparison.Ordinal)) message = $"{field}: {message}";
        if (Status == HttpStatusCode.Unauthorized && problem is not ({ Code: ProblemCodes.WrongPassword } or { Field: not null }))
        {
            message += $" Run 'muster login', or set {ServerAccess.TokenVariable} to an API key for {Server}.";
        }

        var lines = problem?.Code is ProblemCodes.Ambiguous ? message.Split('\n') : [message];
        throw new ApiFailureException(
            lines[0],
            isTransient: Status is HttpStatusCode.BadGateway or HttpStatusCode.ServiceUnavailable or HttpStatusCode.GatewayTimeout
                || problem?.Code is ProblemCodes.RateLimited)
        {
            Code = problem?.Code,
            Field = problem?.Field,
            Details = lines[1..],
        };
    }
}
