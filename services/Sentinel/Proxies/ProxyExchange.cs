using System.Diagnostics.Metrics;
using System.Text.Json;
using Muster.Centrifugo;
using Muster.Contracts.Realtime;
using Muster.Coordination;
using Muster.Hosting.Errors;
using Muster.Hosting.Telemetry;

namespace Muster.Sentinel.Proxies;

/// <summary>
/// One call from Centrifugo. Every refusal is a 200: any other status would reach the client as a bare "try again".
/// </summary>
internal sealed partial class ProxyExchange(Outages outages, Meter meter, TimeProvider time, ILogger<ProxyExchange> logger)
{
    private readonly Histogram<double> latency = meter.CreateHistogram<double>(
        "sentinel.proxy.latency",
        unit: "s",
        description: "Time to answer a proxy call",
        advice: new() { HistogramBucketBoundaries = [0.001, 0.005, 0.025, 0.1, 0.5, 1, 2.5, 5, 10] });

    private readonly Counter<long> redisErrors =
        meter.CreateCounterAtZero("sentinel.redis.errors", "Proxy calls that failed because Redis did");

    public async Task ServeAsync(HttpContext context, string proxy, IProxyHandler handler)
    {
        var began = time.GetTimestamp();
        var reply = await ReplyAsync(context, handler);
        latency.Record(time.GetElapsedTime(began).TotalSeconds, KeyValuePair.Create<string, object?>("proxy", proxy));
        await context.Response.WriteAsJsonAsync(reply, CentrifugoJson.Options);
    }

    private async Task<ProxyReply> ReplyAsync(HttpContext context, IProxyHandler handler)
    {
        var ct = context.RequestAborted;
        ProxyRequest? request;
        try
        {
            request = await JsonSerializer.DeserializeAsync<ProxyRequest>(context.Request.Body, CentrifugoJson.Options, ct);
        }
        catch (JsonException)
        {
            return ProxyReply.Deny(RealtimeErrors.BadRequest, "the call is not valid JSON, or is nested too deeply");
        }

        try
        {
            return await handler.HandleAsync(request ?? new(), ct);
        }
        catch (MalformedDataException ex)
        {
            return ProxyReply.Deny(RealtimeErrors.BadRequest, ex.Message);
        }
        catch (Exception ex) when (outages.PartBehind(ex) is { } part)
        {
            if (part == RedisSetup.Part) redisErrors.Add(1);
            LogOutage(part, ex.Message);
            return ProxyReply.Deny(RealtimeErrors.Unavailable, $"{part} is unavailable", temporary: true);
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Told a client to try again because {Part} is unavailable: {Cause}")]
    private partial void LogOutage(string part, string cause);
}
