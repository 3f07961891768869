namespace Muster.Node.Sessions.Acp;

/// <summary>An agent takes any text that begins with a slash for a command, and may drop one that it does not know.</summary>
internal static class PromptText
{
    public const string Compact = "/compact";

    /// <summary>Goes before text that would be taken for a command.</summary>
    public const string Lead = "Message:\n";

    /// <summary>The first word without its slash, unless it is a path with several.</summary>
    public static string? CommandName(string prompt) =>
        prompt.Split((char[]?)null, 2, StringSplitOptions.RemoveEmptyEntries) is [['/', .. var name], ..] && !name.Contains('/')
            ? name
            : null;

    public static bool IsCommand(string prompt, IReadOnlyCollection<string> advertised) =>
        CommandName(prompt) is { } name && (name == Compact[1..] || advertised.Contains(name));

    public static string ForModel(string prompt, string? instructions)
    {
        var text = string.IsNullOrWhiteSpace(instructions) ? prompt : $"{instructions.TrimEnd()}\n\n{prompt}";

        // JavaScript counts a byte order mark as white space.
        return text.FirstOrDefault(letter => !char.IsWhiteSpace(letter) && letter != '\uFEFF') == '/' ? Lead + text : text;
    }
}
