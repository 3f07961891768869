using System.Text;
using System.Text.Json;
using Muster.Contracts;
using Muster.Coordination.RateLimits;
using Muster.Gateway.Tools;
using Muster.Hosting.Errors;
using Muster.Sessions.Model;

namespace Muster.Gateway.Actions;

/// <summary>Makes a session's calls to the integrations that it was given.</summary>
internal sealed partial class ActionDesk(
    IntegrationStore store,
    IntegrationClient client,
    SlidingWindow window,
    Outages outages,
    ILogger<ActionDesk> logger) : IToolset
{
    public const int PerMinute = 60;

    /// <summary>Not TRACE, whose answer is the request itself.</summary>
    public static readonly string[] Methods = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];

    private const int MaxTextForAModel = 100_000;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(50);

    public IEnumerable<Tool> Tools =>
    [
        Tool.Of<Action>(
            "action",
            "Call one of this session's integrations over HTTP. Muster adds its secret. The path is relative to its base URL.",
            perHour: 60 * PerMinute,
            CallAsToolAsync,
            action => Methods.Contains(action.Method.ToUpperInvariant())
                ? null
                : new("method", $"must be one of {string.Join(", ", Methods)}")),
    ];

    /// <exception cref="RefusedRequestException">The call was not made, or not answered.</exception>
    public async Task<ActionResponse> CallAsync(SessionEdit read, string name, ActionRequest action, CancellationToken ct)
    {
        // Both, so that taking one out of the template takes it from running sessions too.
        var session = read.Session;
        var given = read.Template.Integrations
            .Where(each => session.Integrations.TryGetValue(each, out var objection) && objection is null)
            .ToList();
        if (!given.Contains(name) || await store.FindAsync(session.OrganisationId, name, ct) is not { } integration)
        {
            var others = given.Where(each => each != name).DefaultIfEmpty("none");
            var why = session.Integrations.GetValueOrDefault(name) is { } objection ? $" until it next starts: {objection}" : "";
            throw new RefusedRequestException(
                Problems.NotFound($"This session does not have that integration{why}. It has {string.Join(", ", others)}."));
        }

        var url = ActionRules.Resolve(new(integration.BaseUrl), action.PathAndQuery)
            ?? throw new RefusedRequestException(Problems.Invalid(new("path", "must stay under the integration's base URL")));
        if (await WaitForAsync(session) is { Ticks: > 0 } wait)
        {
            var detail = $"A session can make {PerMinute} actions a minute. Try again in {Math.Ceiling(wait.TotalSeconds)} s.";
            throw new RefusedRequestException(
                Problems.Of(StatusCodes.Status429TooManyRequests, ProblemCodes.RateLimited, detail));
        }

        var response = await client.SendAsync(integration, url, action, Patience, ct);
        if (response.Failure is null) return response;

        var failure = $"The call to {name} failed: {response.Failure}.";
        throw new RefusedRequestException(Problems.Of(StatusCodes.Status502BadGateway, ProblemCodes.ActionFailed, failure));
    }

    // It guards against abuse and nothing else, so it fails open.
    private async Task<TimeSpan> WaitForAsync(Session session)
    {
        try
        {
            return await window.CountAsync($"actions:{session.Id}", PerMinute, TimeSpan.FromMinutes(1));
        }
        catch (Exception ex) when (outages.Explains(ex))
        {
            LogUnlimited(session.Id, ex.Message);
            return TimeSpan.Zero;
        }
    }

    private async Task<object?> CallAsToolAsync(ToolCall call, Action action)
    {
        var isText = action.Body is { ValueKind: JsonValueKind.String };
        var body = Encoding.UTF8.GetBytes((isText ? action.Body?.GetString() : action.Body?.GetRawText()) ?? "");
        Dictionary<string, string> headers = new()
        {
            ["Content-Type"] = isText ? "text/plain; charset=utf-8" : "application/json",
        };
        try
        {
            var response = await CallAsync(
                call.Read, action.Integration, new(new(action.Method.ToUpperInvariant()), action.Path, body, headers), call.Ct);
            var text = Encoding.UTF8.GetString(response.Body);
            return new { response.Status, body = text.Storable(MaxTextForAModel), truncated = text.Length > MaxTextForAModel };
        }
        catch (RefusedRequestException refusal)
        {
            throw new ToolFailure(refusal.Message);
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "An action of session {SessionId} was let through uncounted: {Cause}")]
    private partial void LogUnlimited(Guid sessionId, string cause);

    private sealed record Action(string Integration, string Path, string Method = "GET", JsonElement? Body = null);
}
