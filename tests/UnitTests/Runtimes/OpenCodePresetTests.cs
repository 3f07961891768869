using System.Text.Json.Nodes;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions;
using Muster.Node.Sessions.Acp;

namespace Muster.UnitTests.Runtimes;

public sealed class OpenCodePresetTests
{
    private static readonly RuntimeSpec Spec =
        new() { SessionName = "s", Template = "t", ConfigHash = "h", Adapter = Adapter.Acp, MemoryBytes = 1 };

    [Fact]
    public void By_itself_it_locks_the_local_api_and_leaves_the_network_alone()
    {
        var variables = new Dictionary<string, string>();

        OpenCodePreset.Configure(variables, Spec);

        Assert.Equal(
            ["OPENCODE_CONFIG_CONTENT", "OPENCODE_DISABLE_AUTOUPDATE", "OPENCODE_SERVER_PASSWORD"], variables.Keys.Order());
        Assert.Equal(32, variables["OPENCODE_SERVER_PASSWORD"].Length);
    }

    [Fact]
    public void The_templates_own_settings_are_kept()
    {
        var config =
            Merged("""{"snapshot": true, /* mine */ "agent": {"plan": {}}, "model": "a/b",}""", Spec with { Model = "c/d" });

        Assert.Equal(
            """
            {"snapshot":true,"agent":{"plan":{},"title":{"disable":true}},"model":"c/d","autoupdate":false,"share":"disabled","experimental":{"mcp_timeout":3600000}}
            """,
            config.ToJsonString());
    }

    [Theory]
    [InlineData("null", """{"edit":{"*":"ask"},"bash":{"*":"ask"}}""")]
    [InlineData("\"deny\"", """{"*":"deny","edit":{"*":"deny"},"bash":{"*":"deny"}}""")]
    [InlineData(
        """{"bash":{"ls":"allow","rm":"deny"},"edit":"deny","*":"allow"}""",
        """{"*":"allow","edit":{"*":"deny"},"bash":{"*":"ask","ls":"ask","rm":"deny"}}""")]
    public void A_policy_of_asking_leaves_nothing_allowed_and_all_that_was_denied(string given, string expected) => Assert.Equal(
        expected,
        Merged($$"""{"permission":{{given}}}""", Spec with { Permissions = PermissionPolicy.Ask })["permission"]!.ToJsonString());

    [Theory]
    [InlineData("{")]
    [InlineData("[]")]
    [InlineData("""{"a":1,"a":2}""")]
    public void A_broken_config_is_refused_by_name(string text) =>
        Assert.StartsWith("OPENCODE_CONFIG_CONTENT ", Assert.Throws<RuntimeFailure>(() => Merged(text, Spec)).Message);

    private static JsonNode Merged(string config, RuntimeSpec spec)
    {
        var variables = new Dictionary<string, string> { [OpenCodePreset.ConfigVariable] = config };
        OpenCodePreset.Configure(variables, spec);
        return JsonNode.Parse(variables[OpenCodePreset.ConfigVariable])!;
    }
}
