using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers;
using Muster.LocalServers.Postgres;
using Muster.LocalServers.Processes;
using Muster.LocalServers.Redis;
using Muster.TestSupport;
using Npgsql;

namespace Muster.IntegrationTests.Compose;

/// <summary>
/// <c>docker compose up --wait</c> without Docker: a process for each replica, started once what it depends on has passed its
/// health check, with the file's own settings except for addresses, volume paths and timeouts.
/// </summary>
internal sealed partial class ComposeStack(Dictionary<string, ComposeService> services) : IAsyncDisposable
{
    private static readonly Dictionary<string, int> ImagePorts =
        new() { ["redis"] = 6379, ["postgres"] = 5432, ["centrifugo"] = 8000 };

    private readonly ScratchFolder folder = new();
    private readonly Stack<IAsyncDisposable> running = new();
    private readonly Dictionary<string, Container[]> containers = [];
    private readonly Dictionary<(string Service, int Port), int> addresses = [];

    public Container[] this[string service] => containers[service];

    public async Task UpAsync()
    {
        await using (var admin = new NpgsqlConnection($"{Keep(await TestPostgres.StartAsync()).ConnectionString};Pooling=false"))
        {
            await CreateDatabaseAsync(admin, services["postgres"].Environment);
            foreach (var service in services.Values) Place(service, service.Name == "postgres" ? admin.Port : null);
        }

        Dictionary<string, Task> started = [];
        await Task.WhenAll(services.Keys.Select(Start).ToList());

        Task Start(string name) => started.GetValueOrDefault(name)
            ?? (started[name] = StartAfterAsync([.. services[name].Section("depends_on").Keys.Select(Start)], containers[name]));
    }

    public async Task<bool> IsHealthyAsync(Container container)
    {
        var command = container.Service.HealthCheck.Select(word => Translate(container, word)).ToArray();
        var healthcheck = Checkout.PathOf("infra/healthcheck");
        (string Program, string[] Arguments) local = command[0] switch
        {
            "healthcheck" => (healthcheck, command[1..]),
            // Tests do not require wget. Without it, at least the URL is checked.
            "wget" when !Executables.FindAll("wget", Executables.PathFolders).Any() => (healthcheck, command[^1..]),
            "redis-cli" => (Executables.FindAll("redis-cli", RedisInstallation.UsualFolders).First(), command[1..]),
            "pg_isready" => (Executables.FindAll("pg_isready", PostgresInstallation.UsualFolders).First(), command[1..]),
            var program => (program, command[1..]),
        };
        await using var check = container.Run(local.Program, local.Arguments, EnvironmentOf(container));
        return await check.WaitForExitAsync() == 0;
    }

    public async ValueTask DisposeAsync()
    {
        while (running.TryPop(out var resource)) await resource.DisposeAsync();
        folder.Dispose();
    }

    /// <summary>Does what the image's entry point does on its first start.</summary>
    private static async Task CreateDatabaseAsync(NpgsqlConnection admin, Dictionary<string, string> settings)
    {
        var (user, database) = (settings["POSTGRES_USER"], settings["POSTGRES_DB"]);
        await admin.OpenAsync();
        if (admin.UserName != user) await ExecuteAsync($"CREATE ROLE {user} SUPERUSER LOGIN");
        await ExecuteAsync($"ALTER ROLE {user} PASSWORD '{settings["POSTGRES_PASSWORD"]}'");
        if (admin.Database != database) await ExecuteAsync($"CREATE DATABASE {database}");

        async Task ExecuteAsync(string sql)
        {
            await using var command = new NpgsqlCommand(sql, admin);
            await command.ExecuteNonQueryAsync();
        }
    }

    private static int PortOf(Match address) => int.Parse(address.Groups["port"].Value, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"(?<=^|//|@)(?<host>\+|127\.0\.0\.1|[a-z][a-z0-9-]*):(?<port>\d+)(?=$|[/;])")]
    private static partial Regex Address();

    private void Place(ComposeService service, int? fixedPort)
    {
        int[] ports = service.Project is null
            ? [ImagePorts[service.Name]]
            : [.. Address().Matches(service.Environment.GetValueOrDefault("ASPNETCORE_URLS", "")).Select(PortOf)];
        var replicas = containers[service.Name] =
        [
            .. Enumerable.Range(1, service.Replicas).Select(replica => new Container(
                service,
                ports.ToDictionary(port => port, _ => fixedPort ?? LoopbackPort.FindFree()),
                Directory.CreateDirectory(folder.PathOf($"{service.Name}.{replica}")).FullName)),
        ];
        foreach (var port in ports)
        {
            addresses[(service.Name, port)] = replicas is [var only]
                ? only.Ports[port]
                : Keep(new RoundRobin([.. replicas.Select(replica => replica.Ports[port])])).Port;
        }
    }

    private async Task StartAfterAsync(Task[] dependencies, Container[] replicas)
    {
        await Task.WhenAll(dependencies);
        await Task.WhenAll(replicas.Select(async container =>
        {
            await StartAsync(container);
            await Eventually.TrueAsync(
                async () =>
                {
                    if (container.Process is { HasExited: true } ended) Assert.Fail($"{container.Service.Name}: {ended.Output}");
                    if (await IsHealthyAsync(container)) return true;

                    // Each check is a process, and many of them would starve the service that is starting.
                    await Task.Delay(TimeSpan.FromMilliseconds(250));
                    return false;
                },
                description: $"{container.Service.Name} healthy");
        }));
    }

    private async Task StartAsync(Container container)
    {
        var (service, environment) = (container.Service, EnvironmentOf(container));
        if (service.Project is { } project)
        {
            container.Process = Keep(container.Run("dotnet", [Checkout.Assembly(project)], environment));
        }
        else if (service.Name == "redis")
        {
            var server = await RedisInstallation.FindAsync(RedisInstallation.UsualFolders, CancellationToken.None);
            string[] arguments = [.. service.List("command")[1..], "--bind", "127.0.0.1", "--port", $"{container.Ports[6379]}"];
            container.Process = Keep(container.Run(server, arguments, environment));
        }
        else if (service.Name == "centrifugo")
        {
            // The local beacon has no Redis engine.
            var settings = environment
                .Where(pair => !pair.Key.StartsWith("CENTRIFUGO_ENGINE_", StringComparison.Ordinal))
                .ToDictionary();
            settings["CENTRIFUGO_HTTP_SERVER_PORT"] = $"{container.Ports[8000]}";
            var config = JsonNode.Parse(await File.ReadAllTextAsync(BeaconProcess.ConfigPath))!;
            var endpoint = (string)config["rpc"]!["proxy"]!["endpoint"]!;
            Keep(await BeaconProcess.StartAsync(new Uri(Translate(container, endpoint)), settings));
        }
    }

    private Dictionary<string, string> EnvironmentOf(Container container) => container.Service.Environment.ToDictionary(
        pair => pair.Key,
        pair => pair.Key switch
        {
            "Edge__ManagementPort" => $"{container.Ports[int.Parse(pair.Value, CultureInfo.InvariantCulture)]}",
            "ConnectionStrings__Postgres" =>
                $"{Translate(container, pair.Value)}?connect_timeout={BusyHost.PostgresConnectSeconds}",
            _ => Translate(container, pair.Value),
        });

    /// <summary>Rewrites a volume's path or a setting's addresses. One that would not work in Docker fails.</summary>
    private string Translate(Container container, string text)
    {
        var service = container.Service;
        if (text.StartsWith('/') && service.List("volumes").Select(volume => volume.Split(':')[1]).SingleOrDefault() is { } mount
            && text.StartsWith(mount, StringComparison.Ordinal))
        {
            return container.Folder + text[mount.Length..];
        }

        return Address().Replace(text, address =>
        {
            var host = address.Groups["host"].Value;
            if (host is "+" or "127.0.0.1") return $"127.0.0.1:{container.Ports[PortOf(address)]}";

            Assert.True(addresses.TryGetValue((host, PortOf(address)), out var port), $"Nothing listens on {address}.");
            var sharedNetworks = service.List("networks").Intersect(services[host].List("networks"));
            Assert.True(sharedNetworks.Any(), $"{service.Name} cannot reach {host}.");
            return $"127.0.0.1:{port}";
        });
    }

    private T Keep<T>(T resource)
        where T : IAsyncDisposable
    {
        lock (running) running.Push(resource);
        return resource;
    }
}
