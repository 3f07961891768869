using System.Text;
using Microsoft.Extensions.Logging.Abstractions;
using Muster.LocalServers;
using Muster.LocalServers.Processes;
using Muster.TestSupport;
using RabbitMQ.Client;

namespace Muster.IntegrationTests.Intake;

/// <summary>The installed RabbitMQ, with a folder, loopback ports and a port mapper of its own.</summary>
public sealed class TestRabbitMq : IBroker, IAsyncLifetime
{
    /// <summary>Debian's command on PATH is a wrapper that insists on its own user.</summary>
    private const string DebiansScript = "/usr/lib/rabbitmq/bin/rabbitmq-server";

    private readonly ScratchFolder folder = new();
    private readonly Stack<IAsyncDisposable> running = new();

    public string Url { get; private set; } = "";

    public IChannel Channel { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        // Erlang would start a port mapper itself, as a daemon that nothing stops.
        var epmd = await StartAsync("epmd", port => new(folder.Path, ["epmd", "-address", "127.0.0.1", "-port", $"{port}"]));
        var broker = await StartAsync("RabbitMQ", port => BrokerCommand(port, epmd.Port));
        Url = $"amqp://guest:guest@127.0.0.1:{broker.Port}";
        var connection = await new ConnectionFactory { Uri = new(Url) }.CreateConnectionAsync();
        running.Push(connection);
        Channel = await connection.CreateChannelAsync(
            new(publisherConfirmationsEnabled: true, publisherConfirmationTrackingEnabled: true));
        running.Push(Channel);
    }

    public Dictionary<string, string?> SettingsFor(string queue) => new() { ["RabbitMq:Url"] = Url, ["RabbitMq:Queue"] = queue };

    public async Task PublishAsync(string queue, string? id, byte[] body)
    {
        await DeclareAsync(queue);
        await Channel.BasicPublishAsync("", queue, mandatory: true, new BasicProperties { MessageId = id }, body);
    }

    public async Task<List<DeadLetter>> DeadLettersAsync(string queue, int count)
    {
        await DeclareAsync($"{queue}.dead");
        List<DeadLetter> letters = [];
        while (letters.Count < count)
        {
            var got = await Eventually.ReadAsync(
                () => Channel.BasicGetAsync($"{queue}.dead", autoAck: true), got => got is not null);
            var reason = (byte[])got!.BasicProperties.Headers!["x-muster-reason"]!;
            letters.Add(new(got.Body.ToArray(), Encoding.UTF8.GetString(reason)));
        }

        return letters;
    }

    public async Task<long> UnsettledAsync(string queue) =>
        (await Eventually.ReadAsync(() => Channel.QueueDeclarePassiveAsync(queue), now => now.ConsumerCount == 0)).MessageCount;

    public async ValueTask DisposeAsync()
    {
        while (running.TryPop(out var part)) await part.DisposeAsync();
        folder.Dispose();
    }

    private Task<QueueDeclareOk> DeclareAsync(string queue) =>
        Channel.QueueDeclareAsync(queue, durable: true, exclusive: false, autoDelete: false);

    private async Task<Supervisor> StartAsync(string name, Func<int, ChildCommand> command)
    {
        var server = await Supervisor.StartAsync(
            new(name, ReadyText: null, (port, _) => Task.FromResult(command(port))),
            restartsOnExit: false,
            TimeProvider.System,
            NullLogger.Instance,
            TestContext.Current.CancellationToken);
        running.Push(server);
        return server;
    }

    private ChildCommand BrokerCommand(int port, int epmdPort)
    {
        File.WriteAllText(folder.PathOf("rabbitmq.conf"), $"listeners.tcp.1 = 127.0.0.1:{port}\n");
        return new(folder.Path, [File.Exists(DebiansScript) ? DebiansScript : "rabbitmq-server"])
        {
            // Its data is thrown away, so a clean stop would be wasted seconds.
            StopSignal = "KILL",
            Environment = new Dictionary<string, string?>
            {
                ["HOME"] = folder.Path,
                ["ERL_EPMD_ADDRESS"] = "127.0.0.1",
                ["ERL_EPMD_PORT"] = $"{epmdPort}",
                ["RABBITMQ_NODENAME"] = "muster@localhost",
                ["RABBITMQ_DIST_PORT"] = $"{LoopbackPort.FindFree()}",
                ["RABBITMQ_CONFIG_FILE"] = folder.PathOf("rabbitmq.conf"),
                ["RABBITMQ_CONF_ENV_FILE"] = folder.PathOf("none"),
                ["RABBITMQ_ADVANCED_CONFIG_FILE"] = folder.PathOf("none.config"),
                ["RABBITMQ_ENABLED_PLUGINS_FILE"] = folder.PathOf("plugins"),
                ["RABBITMQ_MNESIA_BASE"] = folder.PathOf("data"),
                ["RABBITMQ_LOG_BASE"] = folder.PathOf("log"),
                ["RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS"] =
                    "+S 2:2 +SDio 2 +sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}",
            },
        };
    }
}
