using System.Net.Http.Json;
using Muster.Contracts.Accounts;
using Muster.FaultHarness.Checks;
using Muster.FaultHarness.Network;
using Muster.FaultHarness.Parts;
using Muster.LocalServers;
using Muster.TestSupport;
using Npgsql;
using StackExchange.Redis;

namespace Muster.FaultHarness;

/// <summary>
/// A whole deployment on loopback, each part a process of its own. Centrifugo reaches the Sentinels through the
/// <see cref="Balancer"/>, and the services reach Centrifugo's API through <see cref="Pushes"/>.
/// </summary>
public sealed class Cluster : IAsyncDisposable
{
    private const string Secret = "test-internal-secret-0123456789abcdef";

    private readonly Seat seat = new();
    private readonly ScratchFolder folder = new();
    private readonly Uri nowhere = new($"http://127.0.0.1:{LoopbackPort.FindFree()}");
    private readonly List<IStore> stores = [];

    private Cluster(ClusterOptions options)
    {
        Options = options;
        Sentinels = [new("sentinel-1", "Sentinel", Journal), new("sentinel-2", "Sentinel", Journal)];
        Leaders = [new("leader-1", "Leader", Journal), new("leader-2", "Leader", Journal)];
        Gateways = [.. Enumerable.Range(1, options.Gateways).Select(n => new Service($"gateway-{n}", "Gateway", Journal))];
        Portal = new("portal", "Portal", Journal);
        Tokens = new("tokens", "Tokens", Journal);
        Orchestrator = new("orchestrator", "Orchestrator", Journal);
        Edge = new("edge", "Edge", Journal);
        Balancer = new(Sentinels);
        Beacon = new(Balancer.Url, ClusterOptions.Runtime, Journal);
        Pushes = new(Beacon.Url);
    }

    public ClusterOptions Options { get; }

    /// <summary>What has been done to the cluster.</summary>
    public Journal Journal { get; } = new();

    public IReadOnlyList<Service> Sentinels { get; }

    public IReadOnlyList<Service> Leaders { get; }

    public IReadOnlyList<Service> Gateways { get; }

    public Service Portal { get; }

    public Service Tokens { get; }

    public Service Orchestrator { get; }

    public Service Edge { get; }

    public BeaconPart Beacon { get; }

    public Balancer Balancer { get; }

    public PushProxy Pushes { get; }

    public IStore Redis => stores[0];

    public IStore Postgres => stores[1];

    /// <summary>The organisation whose nodes start with the cluster.</summary>
    public Fleet Fleet { get; private set; } = null!;

    /// <summary>The Leader that began the latest term.</summary>
    public Service Leader => Leaders.MaxBy(leader => leader.LastTerm)!;

    public Service Standby => Leaders.Except([Leader]).Single();

    public IReadOnlyList<Service> Services => [.. Sentinels, .. Leaders, .. Gateways, Portal, Tokens, Orchestrator, Edge];

    /// <summary>The services and the beacon.</summary>
    public IReadOnlyList<Part> ControlPlane => [.. Services, Beacon];

    public IReadOnlyList<Part> Parts => [.. stores.SelectMany(store => store.Parts), .. ControlPlane, .. Fleet?.Nodes ?? []];

    public static async Task<Cluster> StartAsync(ClusterOptions options)
    {
        var cluster = new Cluster(options);
        try
        {
            var transcript = new Transcript(cluster.Journal, () => cluster.Parts);
            await cluster.seat.TakeAsync(options.StartsFirst, () => transcript.AttachToFailureAsync(cluster.StartAllAsync));
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    /// <summary>Ends every fault, and returns once <c>/status</c> misses no part and the fleet's nodes are online.</summary>
    public async Task HealAsync()
    {
        (Balancer.Interceptor, Pushes.Fault) = (null, PushFault.None);
        await Task.WhenAll(stores.SelectMany(store => store.Parts).Select(part => part.HealAsync()));
        await Task.WhenAll(ControlPlane.Select(part => part.HealAsync()));
        string[] absent = Gateways.Count == 0 ? ["no gateway is running"] : [];
        await Wait.ForAsync(
            () => Wait.TryAsync(new ApiUser(Edge.Url).GetAsync("/status")),
            status => status?.Json["problems"]?.AsArray().GetValues<string>().SequenceEqual(absent) == true);
        if (Fleet is not null) await Fleet.HealAsync();
    }

    /// <summary>Another organisation, whose nodes and jobs meet no other's. The caller disposes it.</summary>
    public async Task<Fleet> NewFleetAsync()
    {
        var answer = await Wait.ForAsync(CreateAsync, answer => answer.Status != 503);
        var admin = answer.As<CreatedUser>();
        return new(this, admin.OrganisationId, new(Edge.Url, admin.ApiKey, admin.Id), folder.PathOf($"{admin.OrganisationId}"));

        async Task<Answer> CreateAsync()
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(Orchestrator.Url, "/internal/organisations"));
            request.Headers.Add("X-Muster-Internal-Secret", Secret);
            request.Content = JsonContent.Create(new { name = "Test", email = $"{Guid.NewGuid():N}@example.test" });
            return await Answer.OfAsync(request);
        }
    }

    /// <summary>A new connection, which may run admin commands.</summary>
    public Task<ConnectionMultiplexer> ConnectToRedisAsync() => ConnectionMultiplexer.ConnectAsync(
        $"{Redis.DirectConnectionString},allowAdmin=true,connectTimeout=60000,asyncTimeout=60000");

    /// <summary>A new connection, outside any pool.</summary>
    public async Task<NpgsqlConnection> ConnectToPostgresAsync()
    {
        var connection = new NpgsqlConnection($"{Postgres.DirectConnectionString};Pooling=false;Timeout=60;Command Timeout=60");
        await connection.OpenAsync();
        return connection;
    }

    /// <summary>Ends every process, and fails if one of them or of their children lives on.</summary>
    public async ValueTask DisposeAsync()
    {
        // Also if a process lives on, or the clusters that wait would wait for ever.
        using var leaving = seat;
        var processes = await Leftovers.ProcessesOfAsync(Parts);
        if (Fleet is not null) await Fleet.DisposeAsync();
        foreach (var part in ControlPlane) await part.DisposeAsync();
        await Balancer.DisposeAsync();
        await Pushes.DisposeAsync();
        foreach (var store in stores) await store.DisposeAsync();
        await Leftovers.AssertGoneAsync(processes);
        folder.Dispose();
    }

    private async Task StartAllAsync()
    {
        stores.Add(await Options.Redis(folder.PathOf("redis"), Journal));
        stores.Add(await Options.Postgres(folder.PathOf("postgres"), Journal));
        await Balancer.StartAsync();
        await Pushes.StartAsync();
        foreach (var service in Services) Configure(service);
        await HealAsync();
        await FinishAudit.InstallAsync(this);
        Fleet = await NewFleetAsync();
        await Fleet.StartNodesAsync(Options.Nodes);
    }

    private void Configure(Service service)
    {
        var settings = new Dictionary<string, string>
        {
            ["ASPNETCORE_URLS"] = service.Url.ToString(),
            ["ConnectionStrings__Redis"] = Redis.ConnectionString,
            ["ConnectionStrings__Postgres"] = $"{Postgres.ConnectionString};Application Name={service.Name}",
            ["Internal__Secret"] = Secret,
            ["Centrifugo__ApiUrl"] = Pushes.Url.ToString(),
            ["Centrifugo__ApiKey"] = BeaconProcess.ApiKey,
            ["Centrifugo__TokenSecret"] = BeaconProcess.TokenSecret,
            ["Centrifugo__ProxySecret"] = BeaconProcess.ProxySecret,
            ["Services__Centrifugo"] = Beacon.Url.ToString(),
            ["Services__Orchestrator"] = Orchestrator.Url.ToString(),
            ["Snapshots__Folder"] = folder.PathOf("snapshots"),
            ["Vault__Key"] = "fault-test-vault-key-0123456789abcdef",
            ["Services__Gateway"] = string.Join(',', Gateways.Select(gateway => gateway.Url).DefaultIfEmpty(nowhere)),
            ["Services__Portal"] = Portal.Url.ToString(),
            ["Services__Tokens"] = Tokens.Url.ToString(),
        };
        foreach (var (name, value) in settings.Concat(ClusterOptions.Runtime).Concat(Options.Settings))
        {
            service.Settings[name] = value;
        }
    }
}
