using System.Net;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Muster.Coordination;

/// <summary>
/// Asks every Redis Sentinel, again and again, which server is the primary, and keeps a connection's <see cref="Route"/> there.
/// StackExchange.Redis's own <c>serviceName</c> mode will not do: it cannot start while the Sentinels are away, and when a hung
/// primary wakes after its failover, it sends commands to the old one and the new one in turn.
/// </summary>
internal sealed partial class RedisSentinels : IDisposable
{
    private const int DefaultPort = 26379;

    private static readonly TimeSpan AskEvery = TimeSpan.FromMilliseconds(500);

    private readonly CancellationTokenSource stopping = new();
    private readonly TaskCompletionSource located = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly RedisPrimary?[] answers;
    private readonly ConfigurationOptions address;
    private readonly string name;
    private readonly TimeProvider time;
    private readonly ILogger logger;
    private RedisPrimary? primary;

    /// <param name="address">Its endpoints are the Sentinels, which share the servers' password and TLS settings.</param>
    public RedisSentinels(ConfigurationOptions address, TimeProvider time, ILogger logger)
    {
        (this.address, name, this.time, this.logger) = (address, address.ServiceName!, time, logger);
        answers = new RedisPrimary?[address.EndPoints.Count];
        Route = new(OptionsFor(new DnsEndPoint(name, 6379)));
        for (var i = 0; i < answers.Length; i++) _ = AskAlwaysAsync(i, stopping.Token);
    }

    public RedisRoute Route { get; }

    /// <summary>Completes when a Sentinel has first named a primary.</summary>
    public Task Located => located.Task;

    public void Dispose()
    {
        stopping.Cancel();
        Route.Dispose();
    }

    private ConfigurationOptions OptionsFor(EndPoint server)
    {
        var options = address.Clone();
        (options.ServiceName, options.TieBreaker) = (null, "");
        options.EndPoints.Clear();
        options.EndPoints.Add(server);
        return options;
    }

    // A loop for each Sentinel, so that one that hangs delays no other's news.
    private async Task AskAlwaysAsync(int index, CancellationToken ct)
    {
        var options = OptionsFor(address.EndPoints[index] switch
        {
            DnsEndPoint { Port: 0 } host => new DnsEndPoint(host.Host, DefaultPort),
            IPEndPoint { Port: 0 } host => new IPEndPoint(host.Address, DefaultPort),
            var given => given,
        });
        (options.CommandMap, options.DefaultDatabase, options.ConfigurationChannel) = (CommandMap.Sentinel, null, "");
        await using var connection = await ConnectionMultiplexer.ConnectAsync(options);
        var sentinel = connection.GetServer(options.EndPoints[0]);
        var wasFailing = false;
        using var timer = new PeriodicTimer(AskEvery, time);
        do
        {
            try
            {
                Note(index, await AskAsync(sentinel));
                wasFailing = false;
            }
            catch (Exception ex) when (RedisSetup.IsFailedCall(ex))
            {
                Note(index, answer: null);
                if (!wasFailing) LogNoAnswer(EndPointCollection.ToString(sentinel.EndPoint), name, ex.Message);
                wasFailing = true;
            }
        }
        while (await timer.WaitForNextTickAsync(ct));
    }

    private async Task<RedisPrimary?> AskAsync(IServer sentinel)
    {
        // The epoch first, so that the address is at least as new. The first answer has an address too, but in the middle of a
        // failover it pairs the new epoch with the old one.
        var epoch = (await sentinel.SentinelMasterAsync(name)).Single(field => field.Key == "config-epoch").Value;
        var server = await sentinel.SentinelGetMasterAddressByNameAsync(name);
        return server is null ? null : new(server, long.Parse(epoch, null));
    }

    private void Note(int index, RedisPrimary? answer)
    {
        lock (answers)
        {
            answers[index] = answer;
            var before = primary;
            primary = RedisPrimary.Choose(before, answers);
            if (primary is null || primary.Server.Equals(before?.Server)) return;

            Route.MoveTo(primary.Server);
            located.TrySetResult();
            var server = EndPointCollection.ToString(primary.Server);
            LogPrimary(name, server);
        }
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "The Redis primary of {Name} is {Server}")]
    private partial void LogPrimary(string name, string server);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Redis Sentinel {Sentinel} does not name the primary of {Name}: {Cause}")]
    private partial void LogNoAnswer(string sentinel, string name, string cause);
}
