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
    public static async Task<RequestView> SendAsync(this ApiUser user, Guid id, string? prompt) => (await user.PostAsync(
        $"/api/sessions/{id}/requests",
        new SubmitRequest(prompt is null ? RequestKind.Interrupt : RequestKind.SubmitPrompt, prompt))).As<RequestView>();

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
        (await user.TranscriptAsync(id)).Where(
            entry => entry.Type == EventTypes.Message && entry.RequestId == request).Select(entry => entry.Text));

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

    public static async Task<WorkView> AddWorkAsync(this ApiUser user, string template, string prompt) =>
        (await user.PostAsync("/api/work", new AddWorkRequest(prompt, template))).As<WorkView>();

    public static Task<WorkView> WorkAsync(this ApiUser user, Guid id, WorkState until) =>
        Eventually.ReadAsync(async () => (await user.GetAsync($"/api/work/{id}")).As<WorkView>(), item => item.State == until);
}
