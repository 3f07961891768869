using System.Collections.Concurrent;
using System.Text.Json;
using System.Web;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Sessions;

namespace Muster.UnitTests.Cli;

/// <summary>A fake session called "coder", whose transcript a test writes.</summary>
public abstract class SessionCliTest : CliTest
{
    private readonly ConcurrentQueue<SessionEvent> events = new();

    protected SessionCliTest()
    {
        Api.On("GET /api/sessions/coder", Session);
        Api.On($"GET {Route}", Session);
        Api.On($"GET {Route}/events", request =>
        {
            var after = int.Parse(HttpUtility.ParseQueryString(request.RequestUri!.Query)["after"]!, provider: null);
            return FakeApi.Response(PageOf([.. events.Skip(after).Take(3)]));
        });
    }

    protected static SessionView Session { get; } = new(
        Guid.Parse("a3f2b700-0000-4000-8000-000000000001"), "coder-a3f2b7", "coder", null, Adapter.Acp, SessionState.Active,
        StateReasons.CreationComplete, null, null, null, Guid.Empty, null, true, 1, 0, 0, default, default);

    protected static NodeView Attic { get; } = new(
        Guid.Parse("aaaa0000-0000-4000-8000-000000000001"), "attic", NodeStatus.Online, Guid.Empty, [], 4, 0, null, default);

    protected static string Route => $"/api/sessions/{Session.Id}";

    protected static Page<T> PageOf<T>(params T[] items) => new(items, null);

    protected SessionEvent Record(string type, string? text = null, Guid? request = null, object? data = null)
    {
        JsonElement? json = data is null ? null : JsonSerializer.SerializeToElement(data, WireJson.Options);
        var entry = new SessionEvent(events.Count + 1, type, default, text, request, json);
        events.Enqueue(entry);
        return entry;
    }

    protected string[] BodiesOf(string route) => [.. Api.Requests.Where(seen => seen.Route == route).Select(seen => seen.Body)];
}
