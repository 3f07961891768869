using System.IO.Compression;

namespace Muster.TestSupport;

/// <summary>
/// An ACP agent that starts in milliseconds, and keeps its conversations under <c>HOME</c>. It obeys each line of a prompt in
/// turn, and skips those that it does not know, such as instructions:
/// <code>
/// say TEXT, think TEXT   a message, or a thought
/// recall                 says the conversation's earlier prompts, as a JSON array
/// model                  says its model. It accepts any but "missing"
/// write FILE TEXT        writes a file
/// run SHELL              makes a tool call, and says its output
/// big N, blob N          says Big(N), in many messages or in one
/// tick N MS              says N lines, MS apart, each with its number and the monotonic clock in nanoseconds
/// split                  says an emoji, half of it in each of two messages
/// hang                   waits to be cancelled; "hang quietly" then answers end_turn
/// ignore                 never answers, even if it is cancelled
/// wait FILE              waits until the file exists, or to be cancelled
/// ask                    asks permission, and says the answer: allow, reject or cancelled
/// fail TEXT, limit       answers with an error; the second is a usage limit
/// crash, limit exit      exits with code 3; or with 1, after naming a usage limit
/// </code>
/// Like OpenCode it drops a prompt that begins with a slash, but to /compact and /review it says "command" and the prompt.
/// </summary>
public static class FakeAgent
{
    /// <summary>With this variable it has no <c>session/resume</c>, and so replays its history.</summary>
    public const string LoadOnlyVariable = "FAKE_AGENT_LOAD_ONLY";

    /// <summary>
    /// One line that holds the whole script, since a sandbox cannot see the checkout. It has no quote or backslash, so it fits in
    /// any string of TOML. It prefers the system's Python, because a version manager's takes far longer to start.
    /// </summary>
    public static string Command { get; } =
        $"IFS=; echo {Packed()} | base64 -d | gzip -d >$TMPDIR/fake_agent.py"
        + " && exec $(command -pv python3 || echo python3) -I -S $TMPDIR/fake_agent.py";

    /// <summary>Numbered lines, cut to a length.</summary>
    public static string Big(int length) =>
        string.Concat(Enumerable.Range(0, (length / 10) + 1).Select(n => $"{n:D9}\n"))[..length];

    private static string Packed()
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.SmallestSize))
        {
            gzip.Write(File.ReadAllBytes(Checkout.PathOf("tests/TestSupport/fake_agent.py")));
        }

        return Convert.ToBase64String(packed.ToArray());
    }
}
