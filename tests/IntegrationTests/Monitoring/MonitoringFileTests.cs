using System.Text.Json;
using Muster.IntegrationTests.Compose;
using Muster.TestSupport;
using YamlDotNet.RepresentationModel;
using static Muster.IntegrationTests.Monitoring.MonitoringFiles;

namespace Muster.IntegrationTests.Monitoring;

public sealed class MonitoringFileTests
{
    [Fact]
    public Task Each_alert_fires_when_it_should_and_not_before() =>
        AssertPromtoolAcceptsAsync(["test", "rules", PathOf("alerts.test.yml")]);

    [Fact]
    public void Each_alert_has_a_test_and_advice()
    {
        var manual = File.ReadAllText(Checkout.PathOf("docs/monitoring.md"));

        Assert.Equal(Alerts, Values("alerts.test.yml", "alertname").Distinct());
        Assert.All(Alerts, alert => Assert.Contains($"| `{alert}` |", manual));
    }

    [Fact]
    public async Task The_dashboards_queries_are_valid()
    {
        using var folder = new ScratchFolder();
        var rules = DashboardQueries.Select((expr, index) => new { record = $"query_{index}", expr }).ToList();
        await File.WriteAllTextAsync(
            folder.PathOf("rules.yml"), JsonSerializer.Serialize(new { groups = new[] { new { name = "all", rules } } }));

        Assert.NotEmpty(rules);
        await AssertPromtoolAcceptsAsync(["check", "rules", folder.PathOf("rules.yml")]);
    }

    [Fact]
    public async Task Prometheus_scrapes_each_service_of_the_compose_files_where_it_serves_metrics()
    {
        var variables = new Dictionary<string, string>(await EnvFile.MakeAsync()) { ["INTAKE_API_KEY"] = "key" };
        var services = ComposeFile.Read(variables).Values
            .Concat(ComposeFile.Read(variables, "infra/compose/intake.yml").Values)
            .Where(service => service.Project is not (null or "Node") || service.Name == "centrifugo");
        var scraped = MappingsWith("prometheus.yml", "names")
            .SelectMany(lookup => ((YamlSequenceNode)lookup["names"]).Select(name => $"{name}:{lookup["port"]}"));

        await AssertPromtoolAcceptsAsync(["check", "config", PathOf("prometheus.yml")]);

        // /metrics is always beside /health.
        Assert.Equal(
            services.Select(service => $"{service.Name}:{new Uri(service.HealthCheck[^1]).Port}").Order(), scraped.Order());
    }

    [Fact]
    public void The_overlay_mounts_files_that_exist()
    {
        var mounted = ((YamlSequenceNode)MappingsWith("compose.yml", "image").Single()["volumes"])
            .Select(volume => volume.ToString().Split(':')[0])
            .Where(source => source.StartsWith('.'));

        Assert.Equal(
            [PathOf("prometheus.yml"), PathOf("alerts.yml")], mounted.Select(source => Path.GetFullPath(source, Checkout.Root)));
    }
}
