using Muster.Contracts.Hosts;
using Xunit;

namespace Muster.TestSupport;

/// <summary>A host of sessions that runs nothing, and says only what a test tells it to.</summary>
public sealed class PuppetHost(Uri server, int capacity) : IAsyncDisposable
{
    private readonly Dictionary<Guid, (Guid Session, long Seq)> runtimes = [];
    private readonly Guid instance = Guid.NewGuid();
    private long sequence;

    public PuppetNode Node { get; } = new(server);

    public List<CallReply> Replies { get; } = [];

    public static async Task<PuppetHost> JoinAsync(ApiUser admin, int capacity = 100)
    {
        var host = new PuppetHost(admin.Server, capacity);
        await host.Node.RegisterAsync(await admin.JoinTokenAsync());
        Assert.Equal(200, (await admin.PostAsync($"/api/nodes/{host.Node.Id}/trust", new { })).Status);
        await host.SyncAsync();
        return host;
    }

    /// <summary>
    /// Lists every runtime that it has started, with <paramref name="outputs"/> for that of <paramref name="token"/>.
    /// </summary>
    public async Task<SyncResponse> SyncAsync(Guid token = default, params RuntimeOutput[] outputs)
    {
        List<RuntimeReport> reports = [];
        foreach (var (own, (session, seq)) in runtimes.ToList())
        {
            var said = own == token ? outputs.Select((output, i) => output with { Seq = seq + i + 1 }).ToList() : [];
            runtimes[own] = (session, seq + said.Count);
            reports.Add(new(session, own, Turn: null, said));
        }

        var request = new SyncRequest(
            instance, ++sequence, capacity, false, reports, [], [.. Replies], [.. runtimes.Values.Select(r => r.Session)]);
        Replies.Clear();
        return (await Node.SendAsync(HttpMethod.Post, $"/{HostRoutes.Sync}", request)).As<SyncResponse>();
    }

    /// <summary>Waits to be told to start a runtime that it does not have, of that session or of any.</summary>
    public async Task<RuntimeOrder> NextOrderAsync(Guid? session = null)
    {
        var order = await Eventually.ReadAsync(
            async () =>
                (await SyncAsync()).Runtimes.FirstOrDefault(
                    o => !runtimes.ContainsKey(o.Token) && (session ?? o.SessionId) == o.SessionId),
            found => found is not null);
        runtimes[order!.Token] = (order.SessionId, 0);
        return order;
    }

    public Task<Answer> SpecAsync(RuntimeOrder order) =>
        Node.SendAsync(HttpMethod.Get, $"/{HostRoutes.Spec(order.SessionId, order.Token)}");

    public async Task<RuntimeOrder> StartAsync(Guid? session = null)
    {
        var order = await NextOrderAsync(session);
        await SyncAsync(
            order.Token, new RuntimeOutput.Ready((await SpecAsync(order)).As<RuntimeSpec>().ConfigHash, "conversation-key"));
        return order;
    }

    public async Task<TurnOrder> NextTurnAsync(RuntimeOrder runtime) => (await Eventually.ReadAsync(
        async () => (await SyncAsync()).Runtimes.FirstOrDefault(order => order.Token == runtime.Token)?.Turn,
        turn => turn is not null))!;

    public async Task<T> NextCallAsync<T>()
        where T : HostCall =>
        (await Eventually.ReadAsync(
            async () => (await SyncAsync()).Calls.OfType<T>().FirstOrDefault(), call => call is not null))!;

    public ValueTask DisposeAsync() => Node.DisposeAsync();
}
