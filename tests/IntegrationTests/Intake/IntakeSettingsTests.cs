using System.Net.Security;
using Muster.Intake.RabbitMq;
using Muster.IntegrationTests.Compose;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Intake;

public sealed class IntakeSettingsTests
{
    private readonly string nowhere = $"127.0.0.1:{LoopbackPort.FindFree()}";

    [Theory]
    [InlineData("Intake:ApiKey", "", "Intake:ApiKey")]
    [InlineData("Services:Portal", "portal:8080", "Services:Portal")]
    [InlineData("Kafka:BootstrapServers", "", "Set RabbitMq:Url or Kafka:BootstrapServers")]
    [InlineData("Kafka:BootstrapServers", "kafka://user:hunter2@127.0.0.1:1", "Kafka:BootstrapServers")]
    [InlineData("Kafka:Topic", "my jobs", "Kafka:Topic")]
    [InlineData("Kafka:GroupId", " ", "Kafka:GroupId")]
    [InlineData("Kafka:Client:sasl_pasword", "hunter2", "sasl.pasword")]
    [InlineData("Kafka:Client:security_protocol", "tls", "security.protocol")]
    [InlineData("Kafka:Client:auto_offset_reset", "first", "Kafka:Client")]
    [InlineData("RabbitMq:Url", "http://user:hunter2@127.0.0.1:1", "RabbitMq:Url")]
    [InlineData("RabbitMq:Url", "amqp://user:hunter2@127.0.0.1:port", "RabbitMq:Url")]
    [InlineData("RabbitMq:Url", "amqp://user:hunter2@127.0.0.1:1/a/b", "RabbitMq:Url")]
    [InlineData("RabbitMq:Queue", "amq.jobs", "RabbitMq:Queue")]
    [InlineData("DEDUPE_SERVICE_PROVIDER", "disk", "DEDUPE_SERVICE_PROVIDER")]
    [InlineData("DEDUPE_SERVICE_PROVIDER", "redis", "DEDUPE_SERVICE_REDIS_URL")]
    [InlineData("DEDUPE_DEFAULT_TTL_MS", "5m", "DEDUPE_DEFAULT_TTL_MS")]
    public async Task A_bad_setting_stops_the_start_and_is_named(string setting, string value, string cause)
    {
        var refusal = await HostedService.RefusalAsync(Muster.Intake.Program.Build, new()
        {
            ["Services:Portal"] = $"http://{nowhere}",
            ["Intake:ApiKey"] = ControlPlane.AdminKey,
            ["Kafka:BootstrapServers"] = nowhere,
            [setting] = value,
        });

        Assert.Contains(cause.Replace(":", "__"), refusal);
        Assert.DoesNotContain("hunter2", refusal);
    }

    [Fact]
    public void With_amqps_the_certificate_must_be_for_the_brokers_name()
    {
        var tls = new RabbitMqOptions { Url = "amqps://broker.example.test" }.CreateFactory().Ssl;

        Assert.Equal(
            (true, "broker.example.test", SslPolicyErrors.None), (tls.Enabled, tls.ServerName, tls.AcceptablePolicyErrors));
    }

    [Fact]
    public async Task The_compose_overlays_settings_start_it_and_it_is_healthy_while_the_broker_is_away()
    {
        var variables = await EnvFile.MakeAsync();
        (variables["INTAKE_API_KEY"], variables["RABBITMQ_URL"]) = (ControlPlane.AdminKey, $"amqp://{nowhere}");
        var (intake, plain) = (ComposeFile.Read(variables, "infra/compose/intake.yml")["intake"], ComposeFile.Read(variables));
        var settings = intake.Environment.ToDictionary(pair => pair.Key.Replace("__", ":"), string? (pair) => pair.Value);

        Assert.Equal("Intake", intake.Project);
        Assert.Equal(plain["portal"].HealthCheck, intake.HealthCheck);
        Assert.Equal(plain["portal"].List("networks"), intake.List("networks"));
        Assert.Equal(plain["portal"].Environment["ConnectionStrings__Redis"], settings["ConnectionStrings:Redis"]);
        Assert.Equal(plain["edge"].Environment["Services__Portal"], settings["Services:Portal"]);

        (settings["ConnectionStrings:Redis"], settings["Services:Portal"]) = (null, $"http://{nowhere}");
        await using var running = await HostedService.StartAsync(Muster.Intake.Program.Build, settings);
        await Eventually.TrueAsync(() => running.Logs.Has("Connecting to RabbitMQ again"));
        Assert.Equal(200, (await new ApiUser(running.Url).GetAsync("/health")).Status);
    }
}
