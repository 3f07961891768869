using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Muster.Cli.Up;

/// <summary>One <c>/metrics</c> for all the services, whose own ports change at every start.</summary>
internal static class MetricsPage
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <param name="sources">Each service's name and address.</param>
    public static WebApplication Build(WebApplicationBuilder builder, IReadOnlyList<(string Service, string Url)> sources)
    {
        builder.Services.AddSingleton(_ => new HttpClient(new SocketsHttpHandler { UseProxy = false }) { Timeout = Patience });
        var app = builder.Build();
        app.MapGet("/metrics", async (HttpClient http, CancellationToken ct) =>
        {
            var pages =
                await Task.WhenAll(sources.Select(async source => (source.Service, await ReadAsync(http, source.Url, ct))));
            return TypedResults.Text(Merge(pages), "text/plain; version=0.0.4");
        });
        return app;
    }

    /// <summary>
    /// Labels each sample with its service. The format wants a metric described once, with all its samples together.
    /// </summary>
    internal static string Merge(IEnumerable<(string Service, string Text)> pages)
    {
        List<(string Metric, string Line)> lines = [];
        HashSet<(string Metric, string Kind)> described = [];
        foreach (var (service, text) in pages)
        {
            var metric = "";
            foreach (var line in text.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            {
                if (line[0] != '#') lines.Add((metric, Labelled(line, service)));
                if (line.Split(' ', 4) is not ["#", var kind and ("HELP" or "TYPE"), var name, ..]) continue;

                metric = name;
                if (described.Add((metric, kind))) lines.Add((metric, line));
            }
        }

        return string.Concat(lines.GroupBy(line => line.Metric, line => $"{line.Line}\n").SelectMany(metric => metric));
    }

    private static string Labelled(string sample, string service)
    {
        var end = sample.IndexOfAny(['{', ' ']);
        return sample[end] == '{'
            ? sample.Insert(end + 1, $"service=\"{service}\",")
            : sample.Insert(end, $"{{service=\"{service}\"}}");
    }

    // A part that does not answer is left out, which is what the alerts look for.
    private static async Task<string> ReadAsync(HttpClient http, string url, CancellationToken ct)
    {
        try
        {
            return await http.GetStringAsync(new Uri(new(url), "/metrics"), ct);
        }
        catch (Exception ex) when (ex is HttpRequestException or OperationCanceledException)
        {
            return "";
        }
    }
}
