using System.Text;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions.Attach;

internal static class Keyboard
{
    public const string DetachKeyName = "Ctrl+]";

    /// <summary>The key itself, and as it comes once a program has asked for kitty's or xterm's richer encoding.</summary>
    private static readonly string[] DetachKeys = ["\x1d", "\e[93;5u", "\e[27;5;93~"];

    /// <summary>Blocks for keys until the detach key or the end of the input. No piece splits a character.</summary>
    public static IEnumerable<string> Read(Stream input)
    {
        var decoder = Encoding.UTF8.GetDecoder();
        var (bytes, chars) = (new byte[SessionLimits.MaxTerminalInputLength / 4], new char[SessionLimits.MaxTerminalInputLength]);
        while (input.Read(bytes) is > 0 and var count)
        {
            var keys = new string(chars, 0, decoder.GetChars(bytes, 0, count, chars, 0));
            var before = keys.Split(DetachKeys, 2, StringSplitOptions.None)[0];
            if (before != "") yield return before;
            if (before != keys) yield break;
        }
    }
}
