using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Agents;

/// <summary>Calls the bus and the context as one registered agent.</summary>
internal sealed record TestAgent(ApiUser Owner, string Name)
{
    public string Path => $"/api/agents/{Name}";

    public static async Task<TestAgent> RegisterAsync(ApiUser owner, string name) =>
        new(owner, (await owner.PutAsync($"/api/agents/{name}")).As<AgentView>().Id);

    public Task<Answer> SendAsync(string to, object? payload = null, params (string, string)[] headers) =>
        Owner.PostAsync($"{Path}/send", new { to, type = "note", payload }, headers);

    public Task<Answer> AskAsync(string to, int timeoutMs = 60_000) =>
        Owner.PostAsync($"{Path}/request", new { to, type = "question", timeoutMs });

    public async Task<IReadOnlyList<Message>> ReceiveAsync(int waitMs = 0) =>
        (await Owner.GetAsync($"{Path}/messages?waitMs={waitMs}")).As<Page<Message>>().Items;

    public async Task<Message> NextAsync() => (await ReceiveAsync(waitMs: 60_000))[0];

    public Task<Answer> AcknowledgeAsync(Message message) => Owner.DeleteAsync($"{Path}/messages/{message.Id}");

    public Task<Answer> ReplyAsync(Message request, object payload) =>
        Owner.PostAsync($"{Path}/messages/{request.Id}/reply", new { payload });

    public Task<Answer> SetAsync(string key, object body) => Owner.PutAsync($"{Path}/context/{key}", body);

    public Task<Answer> GetAsync(string key) => Owner.GetAsync($"{Path}/context/{key}");

    public Task<Answer> ShareAsync(string key, params string[] agents) =>
        Owner.PutAsync($"{Path}/context/{key}/readers", new { agents });

    public async Task<Page<ContextView>> QueryAsync(string query = "") =>
        (await Owner.GetAsync($"{Path}/context?{query}")).As<Page<ContextView>>();
}
