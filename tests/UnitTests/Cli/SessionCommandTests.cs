using System.Text;
using Muster.Cli.Sessions.Attach;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.TestSupport;

namespace Muster.UnitTests.Cli;

public sealed class SessionCommandTests : SessionCliTest
{
    private static readonly SessionView Creating = Session with { State = SessionState.Creating, WaitingFor = "its setup" };

    [Fact]
    public async Task New_shows_the_setup_and_prints_the_name_once_active()
    {
        Api.On("POST /api/sessions", Creating, 201);
        Api.On($"GET {Route}", Creating);
        Record(EventTypes.Setup, "\e[32madded\e[0m 3 packages\r\n");
        var run = RunAsync("session new coder --set model=a=b --set env.X= --title t");
        await Eventually.TrueAsync(() => Stderr == "added 3 packages\nWaiting: its setup\n");
        Api.On($"GET {Route}", Session);

        Assert.Equal(0, await PassTimeUntilDoneAsync(run));
        Assert.Equal("coder-a3f2b7\n", Stdout);
        Assert.Equal(
            ["""{"template":"coder","title":"t","overrides":{"model":"a=b","env.X":""},"provisioning":"immediate","snapshotId":null}"""],
            BodiesOf("POST /api/sessions"));
    }

    [Fact]
    public async Task New_fails_with_the_detail_of_a_start_that_failed()
    {
        Api.On("POST /api/sessions", Creating, 201);
        Api.On(
            $"GET {Route}",
            Session with { State = SessionState.Closed, StateReason = "start_failed", Detail = "exit 3\nno npm" });

        Assert.Equal(1, await RunAsync("session new coder"));
        Assert.Equal("error: Session coder-a3f2b7 is closed (start_failed).\nexit 3\nno npm\n", Stderr);
        Assert.Empty(Stdout);
    }

    [Fact]
    public async Task List_has_a_row_for_each_session()
    {
        var old = Session with { CreatedAt = Time.GetUtcNow().AddMinutes(-130), NodeId = Job.Id };
        var hostile = old with { Name = "w\e[2J", Slot = 3, NodeId = null, State = SessionState.Draining };
        Api.On("GET /api/sessions", PageOf(old, hostile, old with { NodeId = Attic.Id }));
        Api.On("GET /api/nodes", PageOf(Attic));

        Assert.Equal(0, await RunAsync("session list --all --template coder"));

        Assert.Equal("?template=coder&all=true&limit=500", Api.Requests.First().Url.Query);
        Assert.Equal(
            """
            NAME          TEMPLATE  SLOT  NODE      STATE     AGE  REASON
            coder-a3f2b7  coder     -     1234abcd  active    2h   creation_complete
            w\u001b[2J    coder     3     -         draining  2h   creation_complete
            coder-a3f2b7  coder     -     attic     active    2h   creation_complete

            """,
            Stdout);
    }

    [Fact]
    public async Task A_node_that_is_gone_goes_by_its_id_but_any_other_failure_to_name_it_is_an_error()
    {
        Api.On("GET /api/sessions", PageOf(Session with { NodeId = Job.Id }));
        Assert.Equal(0, await RunAsync("session list"));
        Assert.Contains("1234abcd", Stdout);

        Api.On($"GET /api/nodes/{Job.Id}", new Problem(Detail: "The database is away."), 503);
        Assert.Equal(1, await RunAsync("session list"));
        Assert.Contains("The database is away.", Stderr);
    }

    [Fact]
    public async Task An_ambiguous_name_lists_its_candidates()
    {
        Api.On(
            "GET /api/sessions/w/peek", """{"status":409,"title":"t","code":"ambiguous","detail":"Which?\n  w-1\n  w-2"}""", 409);

        Assert.Equal(1, await RunAsync("session peek w"));
        Assert.Equal("error: Which?\n  w-1\n  w-2\n", Stderr);
    }

    [Fact]
    public async Task The_log_drops_escape_sequences_even_across_events_and_follows_until_closed()
    {
        Record(EventTypes.Output, "a\e[3");
        Record(EventTypes.Output, "1mb\e]0;title\a\r\nc");
        Record(EventTypes.Screen, "\e[2Jwhole screen");
        var run = RunAsync("session log coder --follow");
        await Eventually.TrueAsync(() => Stdout.EndsWith('c'));
        Record(EventTypes.State, data: new { from = "active", to = "closed", reason = "manual" });

        Assert.Equal(0, await PassTimeUntilDoneAsync(run));
        Assert.Matches(@"^\[.{19}\] output:\nab\nc\n\[.{19}\] closed \(manual\)\n$", Stdout);
    }

    [Theory]
    [InlineData("", 2, 0)]
    [InlineData(" --yes", 1, 1)]
    public async Task Closing_in_bulk_needs_a_yes_and_goes_on_past_a_refusal(string yes, int exitCode, int closed)
    {
        var theirs = Session with { Id = Guid.NewGuid(), Name = "theirs" };
        Api.On("GET /api/sessions", request =>
            FakeApi.Response(PageOf(request.RequestUri!.Query.Contains("state=archived") ? theirs : Session)));
        Api.On($"POST {Route}/close", Session);

        Assert.Equal(exitCode, await RunAsync($"session close --state archived,creating{yes}"));
        Assert.Equal(closed, Api.CountOf($"POST {Route}/close"));
        Assert.Contains("theirs", Stderr);
    }

    [Theory]
    [InlineData("session close --yes")]
    [InlineData("session close --yes --template ")]
    [InlineData("session close --yes --state ")]
    [InlineData("session close --yes --state activ")]
    [InlineData("session close coder --template coder")]
    [InlineData("session inspect ..")]
    [InlineData("session reconcile coder")]
    [InlineData("session reconcile coder --release --drop")]
    [InlineData("session new coder --set model")]
    [InlineData("session new coder --set a=1 --set a=2")]
    [InlineData("session drain-all")]
    [InlineData("work add prompt")]
    [InlineData("work add worker prompt --label l")]
    public async Task A_bad_command_line_calls_nothing(string line)
    {
        Assert.Equal(2, await RunAsync(line));
        AssertOnlyError("error: ");
        Assert.Empty(Api.Requests);
    }

    [Theory]
    [InlineData("\x1d")]
    [InlineData("\e[93;5u")]
    public void Keys_are_read_whole_up_to_the_detach_key(string detach)
    {
        var paste = "\x03\e[A" + string.Concat(Enumerable.Repeat("é😀", 2000));

        var pieces = Keyboard.Read(new MemoryStream(Encoding.UTF8.GetBytes($"{paste}{detach}after"))).ToList();

        Assert.Equal(paste, string.Concat(pieces));
        Assert.All(pieces, piece => Assert.False(char.IsHighSurrogate(piece[^1])));
    }

    [Fact]
    public async Task Apply_sends_what_the_file_names_from_beside_it()
    {
        Variables["TOKEN"] = "hunter2";
        Save("prompt.md", "Be brief");
        var file = Save("muster.toml", "[[agent]]\nname='a'\nprovider='terminal'\ndepends_on=['applied']\n"
            + "prompt_template='prompt.md'\nsession_setup_script='prompt.md'\nsecrets.KEY.env='TOKEN'");
        Api.On("PUT /api/templates", PageOf<TemplateView>());

        Assert.Equal(0, await RunAsync("template apply", file));

        Assert.StartsWith("Sending along env:TOKEN, file:prompt.md.\n", Stderr);
        Assert.Matches(
            "(?s)name=template.*depends_on.*\"env:TOKEN\".*hunter2.*\"file:prompt.md\".*Be brief", Api.Requests.Single().Body);
    }

    [Theory]
    [InlineData("prompt_template = 'gone.md'", "line 4: agent.prompt_template names \"gone.md\": there is no such file.")]
    [InlineData("secrets.K.env = 'UNSET'", "line 4: agent.secrets.K.env names \"UNSET\": that variable is not set here.")]
    public async Task Apply_names_the_line_of_what_is_missing(string setting, string message)
    {
        var file = Save("muster.toml", $"[[agent]]\nname='a'\nprovider='terminal'\n{setting}");

        Assert.Equal(1, await RunAsync("template apply", file));
        AssertOnlyError($"muster.toml, {message}");
        Assert.Empty(Api.Requests);
    }

    [Theory]
    [InlineData("worker fix", """{"prompt":"fix","template":"worker","label":null,"title":null}""")]
    [InlineData("--label bugs fix", """{"prompt":"fix","template":null,"label":"bugs","title":null}""")]
    public async Task Work_is_added_by_template_or_label_and_found_by_part_of_its_id(string words, string body)
    {
        var item =
            new WorkView(Session.Id, "bugs", null, "fix", WorkState.Ready, null, null, null, 0, Guid.Empty, default, default);
        Api.On("POST /api/work", item, 201);
        Api.On("GET /api/work", PageOf(item));
        Api.On($"POST /api/work/{item.Id}/retry", item);

        Assert.Equal((0, 0), (await RunAsync($"work add {words}"), await RunAsync("work retry a3f2")));

        Assert.Equal([body], BodiesOf("POST /api/work"));
        Assert.Equal(($"{item.Id}\n", "Work item a3f2b700 is ready.\n"), (Stdout, Stderr));
    }
}
