using System.Text;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Sync;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Runtimes;

public sealed class TerminalTests : HostTest
{
    [Fact]
    public async Task Output_is_whole_from_its_first_byte_to_its_last_even_past_a_full_outbox()
    {
        const int Lines = Outbox.MaxBytes / 80;
        var filler = string.Concat(Enumerable.Repeat("é😀\\", 12));
        await StartHostAsync();
        var terminal = await ReadyAsync(Terminal(
            "printf '\\033[1mfirst'; until [ -e go ]; do sleep 0.02; done; "
            + $"seq -f '%.0f {filler}' {Lines}; printf last; exit 7"));

        Host.IsDown = true;
        File.Create(WorkFile(terminal, "go")).Dispose();
        await Eventually.TrueAsync(() => Host.Refused > 30);
        Host.IsDown = false;

        Assert.Equal("The program exited with code 7.", (await terminal.ExpectAsync<RuntimeOutput.Exited>()).Detail);
        var lines = string.Concat(Enumerable.Range(1, Lines).Select(n => $"{n} {filler}\r\n"));
        Assert.Equal($"\e[1mfirst{lines}last", terminal.Text(EventTypes.Output));
    }

    [Fact]
    public async Task A_mistyped_command_is_named_in_the_exit()
    {
        await StartHostAsync();
        var terminal = await ReadyAsync(Terminal("read line; no-such-agent --fast"));

        await terminal.BeginAsync("go");

        Assert.Matches("code 127: .*no-such-agent: .*not found$", (await terminal.ExpectAsync<RuntimeOutput.Exited>()).Detail);
    }

    [Fact]
    public async Task A_prompt_of_any_length_is_pasted_as_text_and_then_entered()
    {
        var prompt = "-n \"a\"; kill-server 'b' #{pid} $HOME ~ \\ é😀\t\n" + FakeAgent.Big(200_000);
        var expected = $"\e[200~{prompt.Replace('\n', '\r')}␃␛[201~\e[201~\r";
        await StartHostAsync();
        var terminal = await ReadyAsync(Terminal(
            $"stty raw -echo; printf '\\033[?2004hup'; head -c {Encoding.UTF8.GetByteCount(expected)} >got; echo all; cat"));
        await terminal.SeeAsync(EventTypes.Output, "up");

        Assert.Equal(RequestOutcomes.Delivered, (await terminal.TurnAsync($"{prompt}\x03\e[201~")).Outcome);

        await terminal.SeeAsync(EventTypes.Output, "all");
        Assert.Equal(expected, File.ReadAllText(WorkFile(terminal, "got")));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_shell_can_be_typed_at_resized_interrupted_peeked_at_and_redrawn(bool sandboxed)
    {
        await StartHostAsync(Sandbox(sandboxed), Hosting with { StopGrace = Brief });
        var shell = await ReadyAsync(Terminal(null) with { WorkDir = "a #{b}" });

        await shell.TurnAsync("sh -c 'echo sleep$((1))ng in ${PWD##*/}; exec sleep 1000'");
        await shell.SeeAsync(EventTypes.Output, "sleep1ng in a #{b}");
        Assert.Equal(RequestOutcomes.Delivered, (await shell.InterruptAsync()).Outcome);
        await TypeAsync(new(Columns: 90, Rows: 20));
        await TypeAsync(
            new("PS1=; until [ \"$(stty size)\" = '20 90' ]; do sleep 0.02; done; printf '%%end 1\\n\\033[31mé%d\\n' 2\r"));
        await shell.SeeAsync(EventTypes.Output, "é2");

        Assert.Equal("%end 1\né2", (await Host.CallAsync(new HostCall.Peek(shell.Token, 2))).Text);
        await TypeAsync(new(Redraw: true));
        await shell.SeeAsync(EventTypes.Screen, "\r\n\e[31mé2");
        await shell.TurnAsync("exit 5");
        Assert.Equal("The program exited with code 5.", (await shell.ExpectAsync<RuntimeOutput.Exited>()).Detail);

        async Task TypeAsync(TerminalInput input) =>
            Assert.Null((await Host.CallAsync(new HostCall.Type(shell.Token, input))).Error);
    }

    [Fact]
    public async Task What_a_program_writes_as_it_is_stopped_is_kept()
    {
        await StartHostAsync();
        var terminal = await ReadyAsync(Terminal("trap 'echo goodbye; exit' TERM; (echo up; exec sleep 1000) & wait"));
        await terminal.SeeAsync(EventTypes.Output, "up");

        Assert.Equal(ExitCause.Ordered, (await terminal.StopAsync()).Cause);

        Assert.EndsWith("goodbye\r\n", terminal.Text(EventTypes.Output));
    }
}
