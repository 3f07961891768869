using System.CommandLine;
using System.Security.Authentication;
using Muster.Cli.Input;

namespace Muster.UnitTests.Cli;

public sealed class CommandLineTests : CliTest
{
    [Theory]
    [InlineData("job", "Name a command: run, submit")]
    [InlineData("job lsit", "'lsit' is not a command")]
    [InlineData("job show", "JOB is missing. See 'muster job show --help'")]
    [InlineData("session send coder", "PROMPT is missing")]
    [InlineData("session send coder add a test", "'a' is one argument too many. Put text that has spaces in quotes")]
    [InlineData("job list failed", "'failed' is not an option, and 'list' takes nothing else")]
    [InlineData("job list --limt 5", "'--limt' is not an option")]
    [InlineData("--json job list", "--json goes after 'list'")]
    [InlineData("job run --iterations 1,5 --json", "--iterations '1,5' is ambiguous")]
    [InlineData("job run --iterations", "--iterations needs a value")]
    [InlineData("job run --iteration 5", "'--iteration' is not an option")]
    [InlineData("job run -n 5", "'-n' is not an option")]
    [InlineData("job run", "--iterations 1e6")]
    [InlineData("job run -- python3 price.py --iterations 5", "Put --iterations before --")]
    [InlineData("job run - --config -", "not both")]
    [InlineData("job run --iterations 5 --vary k=1,2", "Say which is best")]
    [InlineData("job list --status done", "--status takes queued, running, completed, failed, cancelled; not 'done'")]
    [InlineData("user invite ann@example.com --role boss", "--role takes member, admin, volunteer; not 'boss'")]
    [InlineData("user role ann@example.com 1", "ROLE takes member, admin, volunteer; not '1'")]
    [InlineData("session new coder --snapshot abcd", "--snapshot takes a whole id")]
    [InlineData("node update attic", "Say what to change")]
    [InlineData("node run", "'--server' is required")]
    [InlineData("node run --server http://muster.test --slots x", "--slots 'x' is not a whole number")]
    public async Task A_bad_command_line_gets_one_line_and_exit_code_2(string line, string error)
    {
        Assert.Equal(2, await RunAsync(line));
        AssertOnlyError(error);
        Assert.Empty(Api.Requests);
    }

    [Theory]
    [InlineData("help", "--help")]
    [InlineData("help job show", "job show --help")]
    [InlineData("job help", "job --help")]
    [InlineData("tool help", "tool help")]
    [InlineData("job show help", "job show help")]
    public void Help_is_a_command_only_where_it_cannot_be_a_name(string line, string meant)
    {
        var muster = new Command("muster") { new Command("job") { new Command("show") }, new Command("tool") };

        Assert.Equal(meant.Split(' '), CommandLine.WithHelpAsOption(muster, line.Split(' ')));
    }

    [Theory]
    [InlineData("--server muster.test", "--server must be an address")]
    [InlineData("--fingerprint zz", "--fingerprint must be")]
    public async Task A_bad_server_is_blamed_on_the_option_that_named_it(string options, string error)
    {
        Assert.Equal(1, await RunAsync($"login ann@example.com {options}"));
        AssertOnlyError(error);
    }

    [Fact]
    public async Task A_server_that_does_not_speak_TLS_gets_advice_and_no_second_try()
    {
        Api.On("POST /api/jobs", _ => throw new HttpRequestException("No SSL", new AuthenticationException("Corrupted frame")));

        Assert.Equal(1, await RunAsync("job submit --iterations 1"));
        AssertOnlyError("write its address with http://");
    }
}
