using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Hosting.Errors;

namespace Muster.Gateway.Tools;

/// <summary>Passes a tool call to the Gateway that owns its session.</summary>
internal sealed class OwnerClient(BackendHttp http)
{
    public const string ForwardedHeader = "X-Muster-Forwarded";

    public static RefusedRequestException WrongInstance() => new(Problems.Of(
        StatusCodes.Status409Conflict,
        ProblemCodes.WrongInstance,
        "The session's Gateway cannot be reached. Repeat the call, with the same id."));

    public async Task<JsonElement> ForwardAsync(
        string? owner, CallingAgent agent, string tool, ToolCallRequest call, CancellationToken ct)
    {
        if (owner is null) throw WrongInstance();

        var url = new Uri(new(owner), $"{ToolAccess.ToolsPath}/{tool}");
        var answer = await http.SendAsync(
            HttpMethod.Post, url, agent.Token, call, (ForwardedHeader, "1"), ToolAccess.Patience, ct);
        return answer switch
        {
            { Problem: { Status: { } status, Code: { } code, Detail: { } detail } problem } =>
                throw new RefusedRequestException(Problems.Of(status, code, detail, problem.Field)),
            { Body: { ValueKind: JsonValueKind.Object } body } when body.TryGetProperty("result", out var result) => result,
            _ => throw WrongInstance(),
        };
    }
}
