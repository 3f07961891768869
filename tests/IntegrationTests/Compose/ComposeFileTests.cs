using System.Text.Json;
using System.Text.RegularExpressions;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Compose;

public sealed partial class ComposeFileTests : IAsyncLifetime
{
    private static readonly string[] Dockerfile = File.ReadAllLines(Checkout.PathOf("infra/Dockerfile"));

    private Dictionary<string, string> variables = [];

    private Dictionary<string, ComposeService>.ValueCollection Services => ComposeFile.Read(variables).Values;

    public async ValueTask InitializeAsync() => variables = await EnvFile.MakeAsync();

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    [Fact]
    public void Only_the_Edges_public_port_is_published_and_to_loopback_unless_told_otherwise()
    {
        variables = EnvFile.Secrets(variables);
        Assert.Equal(["edge 127.0.0.1:8080:8443"], Published());

        (variables["MUSTER_BIND"], variables["MUSTER_PORT"]) = ("0.0.0.0", "80");
        Assert.Equal(["edge 0.0.0.0:80:8443"], Published());

        IEnumerable<string> Published() => Services.SelectMany(s => s.List("ports").Select(port => $"{s.Name} {port}"));
    }

    [Fact]
    public void Every_service_has_a_health_check_restarts_and_is_not_root()
    {
        Assert.Equal("USER $APP_UID", Dockerfile.Last(line => line.Split(' ')[0] is "USER" or "FROM"));
        Assert.All(Services, service =>
        {
            Assert.NotEmpty(service.HealthCheck);
            Assert.Equal("unless-stopped", service.Keys["restart"]);
            var user = (string?)service.Keys.GetValueOrDefault("user") ?? (service.Project is null ? "root" : "app");
            Assert.DoesNotMatch("^(root|0)(:|$)", user);
        });
    }

    [Theory]
    [InlineData("ADMIN_KEY", "orchestrator")]
    [InlineData("JOIN_TOKEN", "node-1 node-2 orchestrator")]
    [InlineData("INTERNAL_SECRET", "gateway orchestrator portal sentinel tokens")]
    [InlineData("CENTRIFUGO_API_KEY", "centrifugo gateway leader orchestrator portal sentinel tokens")]
    [InlineData("CENTRIFUGO_TOKEN_SECRET", "centrifugo sentinel tokens")]
    [InlineData("CENTRIFUGO_PROXY_SECRET", "centrifugo sentinel")]
    [InlineData("VAULT_KEY", "gateway")]
    [InlineData("REDIS_PASSWORD", "centrifugo edge gateway leader orchestrator portal redis sentinel tokens")]
    [InlineData("POSTGRES_PASSWORD", "gateway leader orchestrator portal postgres sentinel tokens")]
    public void A_secret_is_required_and_reaches_only_those_that_need_it(string secret, string holders)
    {
        var given = Services.Where(service =>
            JsonSerializer.Serialize(service.Keys).Contains(variables[secret], StringComparison.Ordinal));

        Assert.Equal(holders.Split(' '), given.Select(service => service.Name).Order());
        Assert.DoesNotMatch($@"\$\{{?{secret}(?!:\?run infra/make-env\}})", ComposeFile.Text);
        Assert.DoesNotContain("env_file", ComposeFile.Text);
    }

    [Fact]
    public void No_secret_is_written_in_the_file()
    {
        var generated = EnvFile.Secrets(variables).Values;
        var secrets = Services.SelectMany(service => service.Environment).Where(pair => SecretName().IsMatch(pair.Key)).ToList();

        Assert.NotEmpty(secrets);
        Assert.All(secrets, setting => Assert.Contains(generated, setting.Value.Contains));
    }

    [Fact]
    public void A_node_reaches_only_the_Edge_and_has_a_volume_of_its_own()
    {
        var all = Services;
        var nodes = all.Where(service => service.Project == "Node").ToList();
        var networks = nodes.SelectMany(node => node.List("networks"));

        var neighbours = all.Except(nodes).Where(service => service.List("networks").Intersect(networks).Any());
        Assert.Equal("edge", Assert.Single(neighbours).Name);
        Assert.All(nodes, node => Assert.Equal([$"{node.Name}:{node.Environment["Node__Data"]}"], node.List("volumes")));
    }

    [Fact]
    public void Redis_keeps_what_it_is_given_and_is_Centrifugos_engine()
    {
        var services = ComposeFile.Read(variables);
        var centrifugo = services["centrifugo"];
        var command = string.Join(' ', services["redis"].List("command"));

        Assert.Contains($"--requirepass {variables["REDIS_PASSWORD"]}", command);
        Assert.Contains("--appendonly yes", command);
        Assert.Contains("--maxmemory-policy noeviction", command);
        Assert.Equal("redis", centrifugo.Environment["CENTRIFUGO_ENGINE_TYPE"]);
        Assert.Equal([$"./centrifugo/config.json:{centrifugo.List("command")[^1]}:ro"], centrifugo.List("volumes"));
    }

    [Fact]
    public void The_Dockerfile_copies_paths_that_exist_and_hold_all_that_each_service_refers_to()
    {
        var admitted = File.ReadLines(Checkout.PathOf(".dockerignore"))
            .Where(line => line.StartsWith('!'))
            .Select(line => line[1..]);
        foreach (var project in Services.Select(service => service.Project).OfType<string>())
        {
            var copied = Dockerfile.Select(line => line.Replace("${SERVICE}", project).Split(' '))
                .Where(words => words is ["COPY", not ("--from=build" or "--from=node"), ..])
                .SelectMany(words => words[1..^1])
                .ToList();

            Assert.All(copied, path => Assert.True(Path.Exists(Checkout.PathOf(path)), $"{path} does not exist."));
            Assert.All(copied, path => Assert.Contains(admitted, top => IsWithin(path, top)));
            Assert.All(
                PathsUsedBy($"services/{project}/{project}.csproj"),
                path => Assert.Contains(copied, top => IsWithin(path, top)));
        }

        static bool IsWithin(string path, string top) => $"{path}/".StartsWith($"{top}/", StringComparison.Ordinal);
    }

    private static IEnumerable<string> PathsUsedBy(string path) => !path.EndsWith(".csproj", StringComparison.Ordinal)
        ? [path]
        : PathOutsideProject().Matches(File.ReadAllText(Checkout.PathOf(path)))
            .Select(match => Path.GetRelativePath(Checkout.Root, Checkout.PathOf($"{Path.GetDirectoryName(path)}/{match.Value}")))
            .SelectMany(PathsUsedBy)
            .Prepend(path);

    [GeneratedRegex("secret|password|key|token$|auth|connectionstrings", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    [GeneratedRegex(@"(?<=Include="")\.\./[^""]+")]
    private static partial Regex PathOutsideProject();
}
