using System.Text;
using System.Text.Json;
using Muster.Contracts.Sessions;
using Muster.Sessions.Templates;
using Muster.Sessions.Templates.Files;

namespace Muster.UnitTests.Templates;

public sealed class TemplateFileTests
{
    private const string Head = "[[agent]]\nname = \"coder\"\nprovider = \"opencode\"\n";
    private const string Secret = "hunter2";

    private const string Full = """"
        [[agent]]
        name = "mayor"
        provider = "terminal"
        prompt = """
        Première ligne
        second line
        """

        [[agent]]
        name = "worker"
        provider = "acp"
        title = "Worker"
        description = "Fixes bugs"
        command = "agent --acp"
        prompt_template = "prompt.md"
        repository = "https://me:hunter2@git.example/app.git"
        branch = "dev"
        work_dir = "./src//app/"
        session_setup = ["npm ci", "make"]
        session_setup_script = "prompt.md"
        pre_start = "git pull"
        permissions = "deny"
        memory_mb = 512
        depends_on = ["mayor"]
        idle_timeout = "1h30m"
        usage_limit_pause = "1.5m"
        max_lifetime = "2h"
        snapshot_interval = "3m"
        verify = "make test"
        verify_timeout = "20m"
        integrations = ["tracker"]
        max_restarts_per_window = 7
        restart_window = "250ms"
        env.LEVEL = "debug"

        [agent.secrets]
        INLINE = "hunter2"
        FROM_ENV = { env = "TOKEN" }
        FROM_FILE = { file = "key.txt" }

        [agent.hooks]
        post_turn = "git add -A"

        [agent.defaults]
        model = "big"
        wake_mode = "resume"
        allow_overlay = ["prompt"]
        allow_env_override = ["LEVEL", "URL"]

        [agent.pool]
        min = 2
        max = 5
        check = "echo 3"
        check_interval = "1s"
        check_timeout = "2s"
        routing_label = "bugs"
        drain_timeout = "3s"
        archive_order = "idle-first"
        reactivate_order = "fifo"
        max_archived = 4
        max_unavailable = 3
        archived_secret_ttl = "48h"
        creation_timeout = "4s"
        quarantine_backoff = "5s"
        quarantine_backoff_cap = "6s"
        quarantine_max_attempts = 8
        quarantine_healthy_duration = "7s"
        """";

    [Fact]
    public void Every_field_is_read_and_described_without_its_secrets()
    {
        var worker = Read(Full)[1];

        Assert.Equal(
            "name=worker|provider=acp|title=Worker|description=Fixes bugs|command=agent --acp|model=big|prompt=[11 bytes]|"
            + "repository=https://[redacted]@git.example/app.git|branch=dev|work_dir=src/app|session_setup=npm ci\nmake|"
            + "session_setup_script=[11 bytes]|pre_start=git pull|env.LEVEL=debug|secrets.FROM_ENV=[redacted]|"
            + "secrets.FROM_FILE=[redacted]|secrets.INLINE=[redacted]|hooks.post_turn=git add -A|permissions=deny|memory_mb=512|"
            + "depends_on=mayor|wake_mode=resume|allow_overlay=prompt|allow_env_override=LEVEL, URL|idle_timeout=1h30m|"
            + "creation_timeout=4s|usage_limit_pause=1m30s|max_lifetime=2h|snapshot_interval=3m|verify=make test|"
            + "verify_timeout=20m|integrations=tracker|max_restarts_per_window=7|restart_window=250ms|quarantine_backoff=5s|"
            + "quarantine_backoff_cap=6s|quarantine_max_attempts=8|quarantine_healthy_duration=7s|pool.min=2|pool.max=5|"
            + "pool.check=echo 3|pool.check_interval=1s|pool.check_timeout=2s|pool.routing_label=bugs|pool.drain_timeout=3s|"
            + "pool.archive_order=idle-first|pool.reactivate_order=fifo|pool.max_archived=4|pool.max_unavailable=3|"
            + "pool.archived_secret_ttl=48h",
            string.Join('|', TemplateSettings.Describe(worker).Select(setting => $"{setting.Key}={setting.Value}")));
        Assert.Equal("Be\nbrief é", worker.Prompt);
        Assert.Equal(["<hunter2>", "<from env>", "<from file>"], worker.Secrets.Values.Select(secret => secret.Cipher));
    }

    [Fact]
    public void What_is_left_out_has_its_default()
    {
        var plain = new Template { Name = "coder", Provider = "opencode" };

        Assert.Equal(JsonSerializer.Serialize(plain), JsonSerializer.Serialize(Read(Head)[0]));
        Assert.Equal(new PoolRules(), Read(Head + "[agent.pool]")[0].Pool);
        Assert.Equal(4, Read(Head + "pool.min = 4")[0].Pool!.Max);
    }

    [Theory]
    [InlineData("utf-8", true, "\n")]
    [InlineData("utf-8", false, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16", false, "\n")]
    [InlineData("utf-16BE", true, "\r")]
    public void Files_read_the_same_however_they_were_saved(string encoding, bool mark, string newline)
    {
        byte[] Save(string text) => Encoding.GetEncoding(encoding).GetBytes((mark ? "\uFEFF" : "") + text.Replace("\n", newline));

        Assert.Equal(JsonSerializer.Serialize(Read(Full)), JsonSerializer.Serialize(TemplateFile.Read(Save(Full), Inputs(Save))));
    }

    [Theory]
    [InlineData("comand = 'x'", 4, "agent.comand", "did you mean command?")]
    [InlineData("memory = 5", 4, "agent.memory", "did you mean memory_mb?")]
    [InlineData("colour = 5", 4, "agent.colour", "[[agent]] takes name, provider")]
    [InlineData("max = 5", 4, "agent.max", "belongs directly under [agent.pool]")]
    [InlineData("[agent.env]\nidle_timeout = '5m'", 5, "agent.env.idle_timeout", "belongs directly under [[agent]]")]
    [InlineData("[agent.pool]\nmxa = 1", 5, "agent.pool.mxa", "did you mean max?")]
    [InlineData("[agents.pool]", 4, "agents", "did you mean agent?")]
    [InlineData("[[agent.pool]]", 4, "agent.pool", "must be a table, under [agent.pool]")]
    [InlineData("[agent.pool]\n[agent.pool]", 5, "agent.pool", "opened twice")]
    [InlineData("name = 'again'", 4, "agent.name", "already set on line 2")]
    [InlineData(Head, 5, "agent.name", "\"coder\" is already used on line 2")]
    [InlineData("[[agent]]\nname = 'a~1'", 5, "agent.name", "lower-case letters")]
    [InlineData("[[agent]]\nname = \"a\\n\"", 5, "agent.name", "lower-case letters")]
    [InlineData("[[agent]]\nname = 'a'", 4, "agent", "needs a provider")]
    [InlineData("[[agent]]\nname = 'a'\nprovider = 'other'", 6, "agent.provider", "one of \"opencode\", \"acp\", \"terminal\"")]
    [InlineData("[[agent]]\nname = 'a'\nprovider = 'acp'", 6, "agent.provider", "needs a command")]
    [InlineData("command = 5", 4, "agent.command", "must be text")]
    [InlineData("command = \"a\\u0000\"", 4, "agent.command", "NUL")]
    [InlineData("pre_start = [\n'a',\n' ']", 6, "agent.pre_start", "cannot be empty")]
    [InlineData("memory_mb = '512'", 4, "agent.memory_mb", "without quotes")]
    [InlineData("pool.max = 1001", 4, "agent.pool.max", "from 0 to 1000")]
    [InlineData("pool = { min = 3, max = 2 }", 4, "agent.pool.min", "more than max")]
    [InlineData("pool.check_timeout = '31s'", 4, "agent.pool.check_timeout", "from 1ms to 30s")]
    [InlineData("pool.reactivate_order = 'idle-first'", 4, "agent.pool.reactivate_order", "one of \"lifo\", \"fifo\".")]
    [InlineData("idle_timeout = 30", 4, "agent.idle_timeout", "must be a duration")]
    [InlineData("idle_timeout = '-5s'", 4, "agent.idle_timeout", "must be a duration")]
    [InlineData("idle_timeout = '999999999999h'", 4, "agent.idle_timeout", "to 8760h")]
    [InlineData("idle_timeout = 30s", 4, "idle_timeout", "need quotes")]
    [InlineData("quarantine_backoff = '6m'", 4, "agent.quarantine_backoff", "longer than quarantine_backoff_cap, 5m")]
    [InlineData("restart_window = '1s'\npool.restart_window = '1s'", 5, "agent.pool.restart_window", "already set on line 4")]
    [InlineData("model = 'a'\ndefaults.model = 'a'", 5, "agent.defaults.model", "already set on line 4")]
    [InlineData("prompt = 'a'\nprompt_template = 'prompt.md'", 4, "agent.prompt", "keep one")]
    [InlineData("prompt_template = 'other.md'", 4, "agent.prompt_template", "muster template apply")]
    [InlineData("work_dir = 'a/../..'", 4, "agent.work_dir", "inside the workspace")]
    [InlineData("work_dir = '/etc'", 4, "agent.work_dir", "inside the workspace")]
    [InlineData("repository = ' --bare'", 4, "agent.repository", "cannot begin with -")]
    [InlineData("repository = 'r'\nbranch = '-b'", 5, "agent.branch", "cannot begin with -")]
    [InlineData("branch = 'b'", 4, "agent.branch", "needs a repository")]
    [InlineData("env.'A B' = 'x'", 4, "agent.env.A B", "not a variable's name")]
    [InlineData("env.MUSTER_TOKEN = 'x'", 4, "agent.env.MUSTER_TOKEN", "reserved")]
    [InlineData("hooks.post_trun = 'x'", 4, "agent.hooks.post_trun", "did you mean post_turn?")]
    [InlineData("defaults.allow_overlay = ['command']", 4, "agent.defaults.allow_overlay", "no session may override")]
    [InlineData("defaults.allow_env_override = ['low']", 4, "agent.defaults.allow_env_override", "capital letters")]
    [InlineData("defaults.allow_env_override = ['MUSTER_X']", 4, "agent.defaults.allow_env_override", "Muster sets")]
    [InlineData("depends_on = ['aplied']", 4, "agent.depends_on", "did you mean applied?")]
    [InlineData("depends_on = ['coder']", 4, "agent.depends_on", "coder -> coder")]
    [InlineData("depends_on = ['applied']", 4, "agent.depends_on", "coder -> applied -> coder")]
    [InlineData("env.K = 'a'\nsecrets.K = 'hunter2'", 5, "agent.secrets.K", "also in [agent.env]")]
    [InlineData("[agent.secrets]\nK = hunter2", 5, "K", "need quotes")]
    [InlineData("[agent.secrets]\nK = \"hunter2\nL = 'a'", 5, "K", "a quote is not closed")]
    [InlineData("[agent.secrets]\nK = \"hunter2\\q\"", 5, "K", "backslash")]
    [InlineData("[agent.secrets]\nK = \u201Chunter2\u201D", 5, "K", "straight quotes")]
    [InlineData("[agent.secrets]\nK = 'a' hunter2", 5, "K", "check its quotes")]
    [InlineData("[agent.secrets]\nhunter2==", 5, null, "expected name = value")]
    [InlineData("[agent.secrets]\nK = 'hunter2'\nK = 'hunter2'", 6, "agent.secrets.K", "already set on line 5")]
    [InlineData("secrets.K = { env = 'sk-hunter2' }", 4, "agent.secrets.K.env", "name of a variable")]
    [InlineData("secrets.K = { env = 'UNSET' }", 4, "agent.secrets.K.env", "was not sent")]
    [InlineData("secrets.K = { env = 'TOKEN', file = 'key.txt' }", 4, "agent.secrets.K", "must be \"value\"")]
    [InlineData("secrets.K = ''", 4, "agent.secrets.K", "is empty")]
    public void A_mistake_names_its_line_field_and_cause(string tail, int line, string? field, string cause)
    {
        var mistake = Assert.Throws<TemplateException>(() => Read(Head + tail));

        Assert.Contains(cause, mistake.Message);
        Assert.Equal((line, field), (mistake.Line, mistake.Field));
        Assert.StartsWith($"line {line}: {field}", mistake.Message);
        Assert.DoesNotContain(Secret, mistake.ToString());
    }

    [Fact]
    public void What_is_past_a_limit_is_refused()
    {
        static string Times(int count, Func<int, string> part) => string.Concat(Enumerable.Range(0, count).Select(part));
        static void Refused(string cause, string toml) =>
            Assert.Contains(cause, Assert.Throws<TemplateException>(() => Read(toml)).Message);

        Refused("no [[agent]]", "");
        Refused("double brackets", "[agent]\nname = 'a'");
        Refused("1,048,576 bytes", new string('#', SessionLimits.MaxTemplateFileBytes + 1));
        Refused("500 templates", Times(501, _ => "[[agent]]\n"));
        Refused("200 variables", Head + Times(201, i => $"env.V{i} = ''\n"));
        Refused("65,536 bytes", Head + $"env.V = '{new string('é', 32_769)}'");
        Refused("524,288 bytes", Head + Times(9, i => $"env.V{i} = '{new string('a', 60_000)}'\n"));
        Refused("deeper than the limit of 8 levels", Head + "a = " + new string('[', 100_000));
        Refused("deeper than the limit of 8 levels", Head + "a = " + Times(50_000, _ => "{a="));
        Refused("deeper than the limit of 8 levels", Head + Times(10_000, _ => "a.") + "a = 1");
    }

    [Fact]
    public void A_legacy_code_page_is_not_guessed_at()
    {
        var toml = Encoding.Latin1.GetBytes(Head + "title = 'café'");

        var mistake = Assert.Throws<TemplateException>(() => TemplateFile.Read(toml, Inputs(Encoding.UTF8.GetBytes)));

        Assert.Equal("line 4: 0xE9 is not valid UTF-8; save the file as UTF-8.", mistake.Message);
    }

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_never_crashes_the_reader()
    {
        const string Marks = "[]{}\"'=.,#\\\n \0a1";
        var random = new Random(7);
        var failures = Enumerable.Range(0, 1000)
            .Select(_ => random.Next(Full.Length - 3))
            .Select(at => Full.Remove(at, random.Next(3)).Insert(at, $"{Marks[random.Next(Marks.Length)]}"))
            .Select(toml => Record.Exception(() => Read(toml))).OfType<Exception>().ToList();

        Assert.NotEmpty(failures);
        Assert.All(failures, failure => Assert.DoesNotContain(Secret, Assert.IsType<TemplateException>(failure).Message));
    }

    [Theory]
    [InlineData("https://token@git.example/a", "https://[redacted]@git.example/a")]
    [InlineData("https://me:p@s/s@git.example/a", "https://[redacted]@git.example/a")]
    [InlineData("https://git.example/a?token=t", "https://git.example/a?[redacted]")]
    [InlineData("https://me@git.example/a?token=t", "https://[redacted]@git.example/a?[redacted]")]
    [InlineData("git@git.example:a.git", "git@git.example:a.git")]
    public void Credentials_in_a_repository_are_not_shown(string url, string shown) =>
        Assert.Equal(shown, TemplateSettings.Describe(Read(Head + $"repository = '{url}'")[0])["repository"]);

    private static IReadOnlyList<Template> Read(string toml) =>
        TemplateFile.Read(Encoding.UTF8.GetBytes(toml), Inputs(Encoding.UTF8.GetBytes));

    private static TemplateInputs Inputs(Func<string, byte[]> save) => new(
        path => path switch { "prompt.md" => save("Be\nbrief é"), "key.txt" => save("from file\n"), _ => null },
        name => name == "TOKEN" ? "from env" : null,
        secret => new($"<{secret}>", ""),
        new Template[] { new() { Name = "applied", Provider = "terminal", DependsOn = ["coder"] } }.ToDictionary(t => t.Name));
}
