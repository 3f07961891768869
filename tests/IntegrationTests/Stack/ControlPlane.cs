using System.Net.Http.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Muster.Contracts.Accounts;
using Muster.Database;
using Muster.Hosting.Security;
using Muster.LocalServers;
using Muster.TestSupport;
using StackExchange.Redis;

namespace Muster.IntegrationTests.Stack;

/// <summary>
/// The services, each on a loopback port of this process, around a realtime server in a process of its own.
/// </summary>
public sealed class ControlPlane : IAsyncDisposable
{
    public const string Secret = "test-internal-secret-0123456789abcdef";
    public const string AdminKey = "mk_test-admin-key-0123456789abcdef012";

    private static readonly Dictionary<string, Func<WebApplicationBuilder, WebApplication>> Services = new()
    {
        ["Orchestrator"] = Muster.Orchestrator.Program.Build,
        ["Sentinel"] = Muster.Sentinel.Program.Build,
        ["Tokens"] = Muster.Tokens.Program.Build,
        ["Portal"] = Muster.Portal.Program.Build,
        ["Gateway"] = Muster.Gateway.Program.Build,
        ["Leader"] = Muster.Leader.Program.Build,
        ["Edge"] = Muster.Edge.Program.Build,
    };

    private readonly Dictionary<string, Uri> urls = Services.Keys.ToDictionary(name => name, _ => FreeUrl());
    private readonly Dictionary<string, HostedService> running = [];
    private readonly Dictionary<string, string?> settings = [];
    private readonly ScratchFolder snapshots = new();

    public string SnapshotFolder => snapshots.Path;

    public BeaconProcess Beacon { get; private set; } = null!;

    public LogCapture Logs { get; } = new();

    /// <summary>What every service was started with.</summary>
    public IReadOnlyDictionary<string, string?> Settings => settings;

    public Uri Url => urls["Edge"];

    public IDatabase Redis => running["Portal"].Services.GetRequiredService<IDatabase>();

    public Postgres Postgres => running["Portal"].Services.GetRequiredService<Postgres>();

    /// <param name="changes">Settings that win over the defaults, for every service.</param>
    public static async Task<ControlPlane> StartAsync(TestServers servers, Dictionary<string, string?>? changes = null)
    {
        var plane = new ControlPlane();
        try
        {
            await plane.StartAllAsync(servers, changes ?? []);
            return plane;
        }
        catch
        {
            await plane.DisposeAsync();
            throw;
        }
    }

    public T Get<T>(string service)
        where T : notnull => running[service].Services.GetRequiredService<T>();

    public Uri UrlOf(string service) => urls[service];

    public Dictionary<string, string?> SettingsWith(Dictionary<string, string?>? changes) =>
        (changes ?? []).UnionBy(settings, pair => pair.Key).ToDictionary();

    /// <param name="changes">Settings for this start alone.</param>
    public async Task StartServiceAsync(string name, Dictionary<string, string?>? changes = null)
    {
        var own = SettingsWith(changes);
        own.TryAdd("urls", urls[name].ToString());
        var service = await HostedService.StartAsync(Services[name], own, Logs);
        lock (running) running[name] = service;
    }

    /// <param name="abruptly">Cuts open connections instead of waiting for them.</param>
    public async Task StopServiceAsync(string name, bool abruptly = false)
    {
        running.Remove(name, out var service);
        await service!.StopAsync(abruptly);
        await service.DisposeAsync();
    }

    /// <summary>The Redis keys whose names have <paramref name="text"/> in them.</summary>
    public async Task<string[]> KeysAsync(string text) => (string[])(await Redis.ExecuteAsync("KEYS", $"muster:*{text}*"))!;

    public async Task<Organisation> NewOrganisationAsync()
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(urls["Orchestrator"], "/internal/organisations"))
        {
            Headers = { { InternalSecret.Header, Secret } },
            Content = JsonContent.Create(new { name = "Test", email = $"{Guid.NewGuid():N}@example.test" }),
        };
        var admin = (await Answer.OfAsync(request)).As<CreatedUser>();
        return new(this, admin.OrganisationId, new ApiUser(Url, admin.ApiKey, admin.Id));
    }

    public async ValueTask DisposeAsync()
    {
        if (Beacon is not null) await Beacon.DisposeAsync();
        foreach (var name in running.Keys.ToList()) await StopServiceAsync(name);
        snapshots.Dispose();
    }

    private static Uri FreeUrl() => new($"http://127.0.0.1:{LoopbackPort.FindFree()}");

    private async Task StartAllAsync(TestServers servers, Dictionary<string, string?> changes)
    {
        Beacon = await BeaconProcess.StartAsync(urls["Sentinel"]);
        settings["ConnectionStrings:Redis"] = await servers.NewRedisAsync();
        settings["ConnectionStrings:Postgres"] = await servers.NewPostgresAsync();
        settings["Calls:Timeout"] = BusyHost.CallTimeout;
        settings["Internal:Secret"] = Secret;
        settings["Snapshots:Folder"] = snapshots.Path;
        settings["Vault:Key"] = "test-vault-key-0123456789abcdef0123456";
        settings["Bootstrap:AdminKey"] = AdminKey;
        settings["Centrifugo:ApiKey"] = BeaconProcess.ApiKey;
        settings["Centrifugo:TokenSecret"] = BeaconProcess.TokenSecret;
        settings["Centrifugo:ProxySecret"] = BeaconProcess.ProxySecret;
        settings["Centrifugo:ApiUrl"] = settings["Services:Centrifugo"] = Beacon.Url.ToString();
        foreach (var (name, url) in urls) settings[$"Services:{name}"] = url.ToString();
        foreach (var (key, value) in changes) settings[key] = value;

        await Task.WhenAll(Services.Keys.Select(name => Task.Run(() => StartServiceAsync(name))));
        await Eventually.ReadAsync(() => new ApiUser(Url).GetAsync("/status"), status => status.Status == 200);
    }
}
