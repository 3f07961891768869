using System.Web;
using Muster.Coordination;
using Muster.TestSupport;
using StackExchange.Redis;
using YamlDotNet.RepresentationModel;

namespace Muster.IntegrationTests.Compose;

/// <summary>Reads the overlay. The fault tests run its script, which has the settings of Redis and Redis Sentinel.</summary>
public sealed class RedisSentinelOverlayTests : IAsyncLifetime
{
    private const string Overlay = "infra/compose/redis-sentinel.yml";
    private const string Script = "infra/compose/start-redis";

    private Dictionary<string, ComposeService> plain = [];
    private Dictionary<string, ComposeService> overlay = [];
    private string password = "";

    private static string PrimaryName =>
        File.ReadAllText(Checkout.PathOf(Script)).Split("sentinel monitor ")[1].Split(' ')[0];

    private List<ComposeService> Members => [.. overlay.Values.Where(service => service.List("command") is ["start-redis", _])];

    private IEnumerable<string> SentinelAddresses => InRole("sentinel").Select(member => $"{member.Name}:26379");

    public async ValueTask InitializeAsync()
    {
        var variables = await EnvFile.MakeAsync();
        (plain, overlay) = (ComposeFile.Read(variables), ComposeFile.Read(variables, Overlay));
        password = variables["REDIS_PASSWORD"];
    }

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    [Fact]
    public void Every_service_that_uses_Redis_is_pointed_at_all_the_Sentinels()
    {
        const string Setting = "ConnectionStrings__Redis";
        var users = plain.Values.Where(service => service.Environment.ContainsKey(Setting)).ToList();

        Assert.NotEmpty(users);
        Assert.All(users.Select(user => overlay[user.Name]), service =>
        {
            var address = RedisAddress.Parse(service.Environment[Setting])!;
            Assert.Equal(SentinelAddresses, address.EndPoints.Select(EndPointCollection.ToString));
            Assert.Equal((PrimaryName, password), (address.ServiceName, address.Password));
            Assert.Equal(["redis"], service.List("networks"));
        });
    }

    [Fact]
    public void Centrifugo_is_pointed_at_all_the_Sentinels()
    {
        var url = new Uri(overlay["centrifugo"].Environment["CENTRIFUGO_ENGINE_REDIS_ADDRESS"]);
        var query = HttpUtility.ParseQueryString(url.Query);

        Assert.Equal("redis+sentinel", url.Scheme);
        Assert.Equal((PrimaryName, password), (query["sentinel_master_name"], query["sentinel_password"]));
        Assert.Equal(SentinelAddresses, query.GetValues("addr")!.Prepend(url.Authority));
        Assert.Equal(["redis"], overlay["centrifugo"].List("networks"));
    }

    [Fact]
    public void The_members_have_addresses_of_their_own_and_agree_on_the_first_primary()
    {
        var primary = Assert.Single(InRole("primary"));

        Assert.Equal(("redis", 2, 3), (primary.Name, InRole("replica").Count(), InRole("sentinel").Count()));
        Assert.Distinct(Members.Select(AddressOf));
        Assert.All(Members, member =>
        {
            Assert.Equal($"{AddressOf(primary)} 6379", member.Environment["REDIS_FIRST_PRIMARY"]);
            Assert.Equal(password, member.Environment["REDISCLI_AUTH"]);
            Assert.Contains($"./{Script}:/usr/local/bin/start-redis:ro", member.List("volumes"));
        });
    }

    [Fact]
    public void An_added_member_is_confined_like_the_first_and_has_a_volume_of_its_own()
    {
        var yaml = new YamlStream();
        yaml.Load(new StringReader(File.ReadAllText(Checkout.PathOf(Overlay))));
        var added = overlay.Values.Where(service => !plain.ContainsKey(service.Name)).ToList();
        var volumes = (YamlMappingNode)yaml.Documents[0].RootNode["volumes"];

        Assert.Equal(added.Select(member => member.Name), volumes.Select(volume => $"{volume.Key}"));
        Assert.All(added, member =>
        {
            string[] confinement = ["image", "user", "restart", "cap_drop", "security_opt"];
            Assert.Equal(confinement.Select(key => plain["redis"].Keys[key]), confinement.Select(key => member.Keys[key]));
            Assert.Contains($"{member.Name}:/data", member.List("volumes"));
            Assert.NotEmpty(member.HealthCheck);
            Assert.Empty(member.List("ports"));
        });
    }

    private static string AddressOf(ComposeService member) =>
        (string)((Dictionary<string, object>)member.Section("networks")["redis"])["ipv4_address"];

    private IEnumerable<ComposeService> InRole(string role) => Members.Where(member => member.List("command")[1] == role);
}
