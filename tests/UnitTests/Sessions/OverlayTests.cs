using System.Text;
using Muster.Sessions.Templates;
using Muster.Sessions.Templates.Files;

namespace Muster.UnitTests.Sessions;

public sealed class OverlayTests
{
    private const string Base = """
        [[agent]]
        name = "a"
        provider = "acp"
        command = "agent"
        work_dir = "src"
        env = { A = "1", B = "2" }

        """;

    private static readonly Template Open = Simulation.Plain() with
    {
        Prompt = "Be careful.",
        Defaults =
            new() { Model = "small", AllowOverlay = ["model", "name", "prompt", "command"], AllowEnvOverride = ["LEVEL", "low"] },
    };

    [Theory]
    [InlineData("command")]
    [InlineData("provider")]
    [InlineData("session_key")]
    [InlineData("instance_token")]
    [InlineData("title")]
    [InlineData("env.PATH")]
    [InlineData("env.low")]
    [InlineData("Model")]
    public void A_key_that_is_banned_or_not_listed_is_refused_with_those_that_are(string key) => Assert.Equal(
        $"overrides cannot set {key}: template coder allows model, name, prompt, env.LEVEL.",
        Overlays.Check(Open, One(key, "x"))?.Detail);

    [Fact]
    public void By_default_neither_the_prompt_nor_a_variable_can_be_set()
    {
        Assert.Null(Overlays.Check(Simulation.Plain(), One("model", "big")));
        Assert.NotNull(Overlays.Check(Simulation.Plain(), One("prompt", "x")));
        Assert.NotNull(Overlays.Check(Simulation.Plain(), One("env.LEVEL", "x")));
    }

    [Theory]
    [InlineData("name", "a/b")]
    [InlineData("name", "worker~3")]
    [InlineData("name", "ok\n")]
    [InlineData("name", "0c9f6a52-5f0e-4c6b-9d53-0c2f1f3f8a11")]
    [InlineData("model", " ")]
    [InlineData("env.LEVEL", "a\0b")]
    [InlineData("env.LEVEL", null)]
    public void A_bad_value_is_refused_by_its_key(string key, string? value) =>
        Assert.Equal($"overrides.{key}", Overlays.Check(Open, One(key, value!))?.Field);

    [Fact]
    public void A_prompt_of_at_most_16_KB_is_added_after_the_templates_and_never_shown()
    {
        var text = new string('é', 8192);
        Assert.Null(Overlays.Check(Open, One("prompt", text)));
        Assert.NotNull(Overlays.Check(Open, One("prompt", text + "!")));

        var prompt = Overlays.Apply(Open, One("prompt", text)).Prompt;
        Assert.StartsWith("Be careful.\n\n---\n\n", prompt);
        Assert.EndsWith(text, prompt);
        Assert.Equal("[16,384 bytes appended]", Overlays.Show("prompt", text));
    }

    [Fact]
    public void A_template_with_an_overlay_hashes_like_the_flat_config()
    {
        var overlaid = Overlays.Apply(
            Read(Base), new Dictionary<string, string> { ["model"] = "big", ["env.B"] = "3", ["name"] = "n" });
        Assert.Equal(ConfigHash.Of(Read(Base.Replace("\"2\"", "\"3\"") + "model = 'big'")), ConfigHash.Of(overlaid));
    }

    [Fact]
    public void Formatting_names_and_pool_sizes_do_not_change_the_hash()
    {
        const string Same = """
            # The same agent.
            [[agent]]
            command  = 'agent'
            work_dir = "./src/"
            provider = '''acp'''
            name     = "b"
            title    = "Another"
            idle_timeout = "5m"
            [agent.env]
            B = "2"
            A = "1"
            [agent.pool]
            max = 9
            check = "echo 1"
            drain_timeout = "1s"
            """;
        Assert.Matches("^[0-9a-f]{16}$", ConfigHash.Of(Read(Base)));
        Assert.Equal(ConfigHash.Of(Read(Base)), ConfigHash.Of(Read(Same)));
    }

    [Fact]
    public void Whatever_changes_how_an_agent_starts_changes_the_hash()
    {
        string[] changes =
        [
            "", "prompt = 'p'", "model = 'm'", "repository = 'https://example.test/r'", "permissions = 'deny'", "memory_mb = 999",
            "session_setup = ['a', 'b']", "session_setup = ['b', 'a']", "pre_start = ['a', 'b']", "hooks = { post_turn = 'a' }",
            "secrets = { S = 'one' }", "secrets = { S = 'two' }", "defaults = { wake_mode = 'resume' }",
        ];
        string[] edits =
        [
            Base.Replace("\"agent\"", "\"b\""),
            Base.Replace("src", "lib"),
            Base.Replace("acp", "terminal"),
            Base.Replace('1', '3'),
        ];
        Assert.Distinct(changes.Select(change => Base + change).Concat(edits).Select(file => ConfigHash.Of(Read(file))));
    }

    private static Dictionary<string, string> One(string key, string value) => new() { [key] = value };

    private static Template Read(string toml) => TemplateFile.Read(
        Encoding.UTF8.GetBytes(toml),
        new(_ => null, _ => null, secret => new($"{Guid.NewGuid()}", secret), new Dictionary<string, Template>()))[0];
}
