using System.Text.Json.Nodes;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Xunit;

namespace Muster.TestSupport;

/// <summary>The API of sessions, for tests that expect each call to succeed.</summary>
public static class SessionCalls
{
    public static async Task<IReadOnlyList<TemplateView>> ApplyAsync(this ApiUser user, string toml) =>
        (await user.SendAsync(HttpMethod.Put, "/api/templates", toml)).As<Page<TemplateView>>().Items;

    public static async Task<SessionView> NewSessionAsync(
        this ApiUser user, string template, Provisioning when = Provisioning.Immediate) =>
        (await user.PostAsync("/api/sessions", new CreateSessionRequest(template, Provisioning: when))).As<SessionView>();

    public static async Task<SessionView> SessionAsync(this ApiUser user, object selector) =>
        (await user.GetAsync($"/api/sessions/{selector}")).As<SessionView>();

    public static Task<SessionView> SessionAsync(this ApiUser user, Guid id, Func<SessionView, bool> until) =>
        Eventually.ReadAsync(() => user.SessionAsync(id), until);

    public static async Task<IReadOnlyList<SessionView>> SessionsAsync(this ApiUser user, string query = "") =>
        (await user.GetAsync($"/api/sessions?{query}")).As<Page<SessionView>>().Items;

    public static async Task<SessionView> CommandAsync(this ApiUser user, Guid id, string command, object? body = null) =>
        (await user.PostAsync($"/api/sessions/{id}/{command}", body)).As<SessionView>();

    public static async Task<QueueStatus> StatusAsync(this ApiUser user, Guid id) =>
        (await user.GetAsync($"/api/sessions/{id}/status")).As<QueueStatus>();

    /// <param name="prompt">Null for an interrupt.</param>
    public static async Task<RequestView> SendAsync(this ApiUser user, Guid id, string? prompt)
    {
        var request = new SubmitRequest(prompt is null ? RequestKind.Interrupt : RequestKind.SubmitPrompt, prompt);
        return (await user.PostAsync($"/api/sessions/{id}/requests", request)).As<RequestView>();
    }

    public static async Task<RequestView> RequestAsync(this ApiUser user, Guid id, Guid request) =>
        (await user.GetAsync($"/api/sessions/{id}/requests/{request}")).As<RequestView>();

    public static Task<RequestView> EndedAsync(this ApiUser user, Guid id, RequestView request) =>
        Eventually.ReadAsync(() => user.RequestAsync(id, request.Id), seen => seen.FinishedAt is not null);

    /// <summary>Sends a prompt, requires it to complete, and gives the agent's answer.</summary>
    public static async Task<string> AskAsync(this ApiUser user, Guid id, string prompt)
    {
        var request = await user.EndedAsync(id, await user.SendAsync(id, prompt));
        Assert.True(request.State == RequestState.Completed, $"{request}");
        return await user.AnswerAsync(id, request.Id);
    }

    public static async Task<string> AnswerAsync(this ApiUser user, Guid id, Guid request) => string.Concat(
        (await user.TranscriptAsync(id))
            .Where(entry => entry.Type == EventTypes.Message && entry.RequestId == request)
            .Select(entry => entry.Text));

    /// <summary>All of it, checked to have no gap.</summary>
    public static async Task<List<SessionEvent>> TranscriptAsync(this ApiUser user, Guid id)
    {
        List<SessionEvent> events = [];
        for (var next = "0"; next is not null;)
        {
            var page = (await user.GetAsync($"/api/sessions/{id}/events?after={next}")).As<Page<SessionEvent>>();
            events.AddRange(page.Items);
            next = page.Next;
        }

        Assert.Equal(Enumerable.Range(1, events.Count).Select(seq => (long)seq), events.Select(entry => entry.Seq));
        return events;
    }

    /// <summary>Requires the session to arrive.</summary>
    public static async Task MoveAsync(this ApiUser user, Guid id, Guid node, TimeSpan? patience = null)
    {
        await user.CommandAsync(id, "move", new MoveRequest(node));
        var moved = await Eventually.ReadAsync(
            () => user.SessionAsync(id), session => session.Routable, patience ?? 3 * Eventually.Patience);
        if (moved.NodeId != node)
        {
            Assert.Fail($"It did not move: {(await user.TranscriptAsync(id)).Last(entry => entry.Type == EventTypes.Move).Data}");
        }
    }

    /// <summary>Has a <see cref="FakeAgent"/> describe its workspace: every name, type, mode, link, time and byte.</summary>
    public static Task<string> FingerprintAsync(this ApiUser user, Guid id) => user.AskAsync(
        id,
        @"run find . -mindepth 1 -printf '%p %y %m %l %n %T@\n' | sort | cat -v; "
        + "find . -type f -exec cksum {} + | sort | cat -v");

    public static async Task<IReadOnlyList<SnapshotView>> SnapshotsAsync(this ApiUser user, Guid id) =>
        (await user.GetAsync($"/api/sessions/{id}/snapshots")).As<Page<SnapshotView>>().Items;

    /// <param name="agent">Has a session's token for its key.</param>
    public static Task<Answer> ToolAsync(this ApiUser agent, string tool, object? parameters = null, string? callId = null) =>
        agent.PostAsync($"/internal/tools/{tool}", new { toolCallId = callId ?? $"{Guid.NewGuid()}", @params = parameters });

    public static async Task<JsonNode> ResultAsync(this ApiUser agent, string tool, object? parameters = null) =>
        (await agent.ToolAsync(tool, parameters)).As<JsonNode>()["result"]!;

    public static async Task<WorkView> AddWorkAsync(this ApiUser user, string template, string prompt) =>
        (await user.PostAsync("/api/work", new AddWorkRequest(prompt, template))).As<WorkView>();

    public static Task<WorkView> WorkAsync(this ApiUser user, Guid id, WorkState until) =>
        Eventually.ReadAsync(async () => (await user.GetAsync($"/api/work/{id}")).As<WorkView>(), item => item.State == until);
}
