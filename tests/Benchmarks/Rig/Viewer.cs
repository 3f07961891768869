using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Muster.Centrifugo.Client;
using Muster.Contracts;
using Muster.Contracts.Realtime;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.Benchmarks.Rig;

/// <summary>Watches one session on a WebSocket of its own.</summary>
internal sealed class Viewer(ApiUser user, Guid session, CentrifugoConnection connection) : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public static async Task<Viewer> ConnectAsync(ApiUser user, RealtimeToken token, Guid session)
    {
        var connection = await CentrifugoConnection.ConnectAsync(new(token.Url), new() { Token = token.Jwt });
        await connection.SubscribeAsync(Channels.Session(session), CancellationToken.None);
        return new(user, session, connection);
    }

    /// <summary>Has the agent say lines with the time in them, and throws unless each arrives once and in order.</summary>
    /// <returns>For each, when it was said and when it was seen, both on <see cref="Stopwatch"/>'s clock.</returns>
    public async Task<List<(long Said, long Seen)>> WatchAsync(int lines, TimeSpan every)
    {
        using var deadline = new CancellationTokenSource(Patience);
        List<(long, long)> times = [];
        var sent = user.SendAsync(session, $"tick {lines} {every.TotalMilliseconds}");
        while (times.Count < lines)
        {
            if (await connection.Pushes.ReadAsync(deadline.Token) is not Push.Publication push) continue;

            var seen = Stopwatch.GetTimestamp();
            var news = JsonSerializer.Deserialize<SessionNews>(push.Data.Span, WireJson.Options)!;
            var text = string.Concat(news.Events.Where(entry => entry.Type == EventTypes.Message).Select(entry => entry.Text));
            foreach (var line in text.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            {
                times.Add(line.Split(' ') is [var number, var said] && number == $"{times.Count}"
                    ? (long.Parse(said, CultureInfo.InvariantCulture), seen)
                    : throw new InvalidOperationException($"Line {times.Count} was due, and '{line}' came."));
            }
        }

        await sent;
        return times;
    }

    public ValueTask DisposeAsync() => connection.DisposeAsync();
}
