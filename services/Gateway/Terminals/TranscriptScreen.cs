using System.Text.RegularExpressions;
using Muster.Contracts.Sessions;

namespace Muster.Gateway.Terminals;

/// <summary>Stands in for the screen of an agent that has none, or that cannot be reached.</summary>
internal static partial class TranscriptScreen
{
    public static string Render(IEnumerable<SessionEvent> events, int lines)
    {
        var text = string.Concat(events.Select(entry => entry.Type switch
        {
            EventTypes.Message or EventTypes.Output or EventTypes.Setup => entry.Text,
            EventTypes.Prompt => $"\n> {entry.Text}\n",
            _ => null,
        }));
        return string.Join('\n', Escapes().Replace(text, "").Trim('\n').Split('\n').TakeLast(lines));
    }

    [GeneratedRegex(
        @"\e\[[0-?]*[ -/]*[@-~]|\e\][^\a\e]*(\a|\e\\)|\e[ -/]*[0-~]|[\x00-\x08\x0b-\x1f\x7f]", RegexOptions.NonBacktracking)]
    private static partial Regex Escapes();
}
