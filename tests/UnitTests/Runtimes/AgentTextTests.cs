using System.Text;
using CsCheck;
using Muster.Node.Sessions;
using Muster.Node.Sessions.Acp;
using Muster.Node.Sessions.Terminals;
using Muster.TestSupport;

namespace Muster.UnitTests.Runtimes;

public sealed class AgentTextTests
{
    [Theory]
    [InlineData("HTTP 429", true)]
    [InlineData("""Internal error {"statusCode":429}""", true)]
    [InlineData("429 Too Many Requests", true)]
    [InlineData("Rate limit reached for requests", true)]
    [InlineData("""{"type":"rate_limit_error"}""", true)]
    [InlineData("openai.RateLimitError: slow down", true)]
    [InlineData("You exceeded your current quota.", true)]
    [InlineData("insufficient_quota", true)]
    [InlineData("You've hit your usage limit.", true)]
    [InlineData("at run (agent.js:429:11)", false)]
    [InlineData("""File "rate_limits.py", line 429, in run""", false)]
    [InlineData("TypeError: rateLimiter is undefined", false)]
    [InlineData("write failed: Disk quota exceeded", false)]
    [InlineData("No closing quotation", false)]
    [InlineData("error 4290", false)]
    public void A_usage_limit_is_told_from_other_errors(string error, bool isLimit) =>
        Assert.Equal(isLimit, UsageLimit.IsIn(error));

    [Fact]
    public void A_limit_that_an_agent_got_past_is_not_why_it_ended() =>
        Assert.False(UsageLimit.EndedWith("rate limit, retrying\n1\n2\n3\n4\nSegmentation fault"));

    [Theory]
    [InlineData("/compact", true)]
    [InlineData(" /review\nthis", true)]
    [InlineData("/reviews", false)]
    [InlineData("/review/notes.md", false)]
    [InlineData("/", false)]
    [InlineData("please /review", false)]
    public void Only_compact_and_what_the_agent_advertises_are_commands(string prompt, bool isCommand) =>
        Assert.Equal(isCommand, PromptText.IsCommand(prompt, ["review"]));

    [Fact]
    public void Instructions_that_begin_with_a_slash_reach_the_model_too() =>
        Assert.Equal("Message:\n/src is yours\n\nhi", PromptText.ForModel("hi", "/src is yours\n"));

    [Fact]
    public void A_secret_is_masked_wherever_a_stream_is_cut() => Gen.Int[1, 30].SampleSeeded(size =>
    {
        var (mask, shown, held) = (new SecretMask(["abab", "abab-long\n", ""]), "", "");
        foreach (var piece in "xabab abab-long aba abab-lo aabab".Chunk(size))
        {
            (var masked, held) = mask.ApplySoFar(held + new string(piece));
            shown += masked;
        }

        Assert.Equal("x[redacted] [redacted] aba [redacted]-lo a[redacted]", shown + mask.Apply(held));
    });

    [Fact]
    public void The_end_of_a_panes_output_is_found_wherever_it_is_cut() => Gen.Int[1, 60].SampleSeeded(size =>
    {
        var pane = new PaneOutput();
        var pieces = Encoding.UTF8.GetBytes($"é😀\u001e;x{pane.EndSign}130;").Chunk(size);

        Assert.Equal(("é😀\u001e;x", "130"), (string.Concat(pieces.Select(piece => pane.Add(piece))), pane.ExitCode));
    });
}
