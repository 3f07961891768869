using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.WebSockets;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Beacon.Recording;

/// <summary>One scenario's world: a fresh server, a scripted backend, the sockets, and what each has seen.</summary>
internal sealed class Stage(StubBackend backend, BeaconProcess server) : IAsyncDisposable
{
    private readonly Placeholders placeholders = new();
    private readonly Dictionary<string, RawSocket> sockets = [];
    private readonly Channel<string> proxyCalls = Channel.CreateUnbounded<string>();
    private readonly Channel<string> apiAnswers = Channel.CreateUnbounded<string>();

    public string ServerOutput => server.Output;

    private SortedDictionary<string, ChannelReader<string>> Sources => new(
        sockets.ToDictionary(socket => socket.Key, socket => socket.Value.Lines), StringComparer.Ordinal)
    {
        ["proxy"] = proxyCalls.Reader,
        ["api"] = apiAnswers.Reader,
    };

    /// <summary>
    /// Has the server compile its main paths, so that a scenario's one-second limits are not spent on that, and then
    /// scripts the backend. Answers go by the order of the calls, so one that a timer makes early still gets its own.
    /// </summary>
    public async Task PrepareAsync(Scenario scenario)
    {
        await WarmUpAsync();
        var script = new ConcurrentQueue<Step>(
            scenario.Steps.SelectMany(step => Enumerable.Repeat(step, step.Saw.GetValueOrDefault("proxy")?.Count ?? 0)));
        backend.Answer = call => AnswerAsync(call, script);
    }

    public async Task ActAsync(Step step)
    {
        if (step.Open is not null) sockets[step.Open] = await RawSocket.OpenAsync(server.WebSocketUrl, step.Origin, step.Pong);
        if (step.Drop is not null) sockets[step.Drop].Dispose();
        if (step.Pause is not null) sockets[step.Pause].StopReading();
        if (step.Send is not null)
        {
            JsonNode?[] commands = step.Send is JsonArray list ? [.. list] : [step.Send];
            await sockets[step.On ?? step.Open!].SendAsync(string.Join('\n', commands.Select(placeholders.Write)));
        }

        if (step.Api is not null)
        {
            var body = placeholders.Write(step.Body);
            for (var call = 1; call < step.Times; call++) await Wire.CallApiAsync(server.Url, step.Api, body, step.Key);
            apiAnswers.Writer.TryWrite(await Wire.CallApiAsync(server.Url, step.Api, body, step.Key));
        }

        if (step.Signal is not null) server.Send(Enum.Parse<Signal>(step.Signal));
    }

    /// <summary>As many events from each source as the step recorded, or fewer if they never come.</summary>
    public async Task<JsonObject> TakeExpectedAsync(Step step)
    {
        var (sources, clock) = (Sources, Stopwatch.StartNew());
        while (step.Saw.Any(saw => sources[saw.Key].Count < saw.Value.Count) && clock.Elapsed < Eventually.Patience)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(5));
        }

        return Take(source => step.Saw.GetValueOrDefault(source)?.Count ?? 0);
    }

    public JsonObject TakeAll() => Take(_ => int.MaxValue);

    public async ValueTask DisposeAsync()
    {
        foreach (var socket in sockets.Values) socket.Dispose();
        await server.DisposeAsync();
    }

    private JsonObject Take(Func<string, int> limit)
    {
        var taken = new JsonObject();
        foreach (var (name, source) in Sources)
        {
            var events = new JsonArray();
            while (events.Count < limit(name) && source.TryRead(out var text))
            {
                events.Add(placeholders.Mask(JsonNode.Parse(text)));
            }

            if (events.Count > 0) taken[name] = events;
        }

        return taken;
    }

    private async Task WarmUpAsync()
    {
        using var socket = await RawSocket.OpenAsync(server.WebSocketUrl);
        var connect = Wire.Connect(Wire.Token("""{"sub":"warm-up"}"""));
        try
        {
            await socket.SendAsync(connect + "\n" + """{"id":2,"rpc":{"method":"warm-up"}}""");
            if ((await socket.NextAsync()).Contains("connect", StringComparison.Ordinal)) await socket.NextAsync();
        }
        catch (WebSocketException)
        {
            // A scenario may shorten the time allowed for connecting to less than a cold start needs.
        }
    }

    private async Task<(int, string)> AnswerAsync(ProxyCall call, ConcurrentQueue<Step> script)
    {
        var noted = new JsonObject { [call.Proxy] = JsonNode.Parse(call.Body) };
        if ((string?)noted[call.Proxy]!["user"] == "warm-up") return (200, StubBackend.Allow);
        if (!call.HasSecret) noted["missingSecret"] = true;

        var answer = script.TryDequeue(out var step) ? step.Backend?.GetValueOrDefault(call.Proxy) : null;
        proxyCalls.Writer.TryWrite(noted.ToJsonString());
        if (answer is null) return (200, StubBackend.Allow);

        await Task.Delay((int?)answer["$delay"] ?? 0);
        var body = answer.DeepClone().AsObject();
        body.Remove("$delay");
        body.Remove("$status");
        return ((int?)answer["$status"] ?? 200, placeholders.Write(body));
    }
}
