using System.Globalization;
using Muster.Cli.Api;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>How an agent's request for permission is shown and answered.</summary>
internal static class Permissions
{
    public static string Question(PermissionRequest asked) => $"The agent asks for permission: {asked.Title}";

    public static IEnumerable<string> Numbered(PermissionRequest asked) =>
        asked.Options.Select((option, index) => $"  {index + 1}) {option.Name} [{option.Kind}]");

    /// <summary>The question, and for each option a command that is safe to paste into a shell.</summary>
    public static IEnumerable<string> WithCommands(string session, PermissionRequest asked) =>
    [
        Question(asked),
        .. asked.Options.Select((option, index) =>
            $"  {option.Name} [{option.Kind}]: muster session answer {Quote(session)} {index + 1} --id={Quote(asked.Id)}"),
    ];

    /// <summary>A number comes first, so that it means what was shown beside it whatever ids the agent chose.</summary>
    public static PermissionOption? Choose(PermissionRequest asked, string word)
    {
        if (int.TryParse(word, CultureInfo.InvariantCulture, out var number)) return asked.Options.ElementAtOrDefault(number - 1);

        var kind = word.Trim().ToLowerInvariant() switch
        {
            "allow" or "yes" or "y" => "allow_once",
            "deny" or "reject" or "no" or "n" => "reject_once",
            var other => other,
        };
        return asked.Options.FirstOrDefault(option => option.Kind == kind)
            ?? (kind.EndsWith("_once", StringComparison.Ordinal) ? null : asked.Options.FirstOrDefault(o => o.Id == word));
    }

    public static async Task AnswerAsync(
        ClientRun run, Guid session, PermissionRequest asked, PermissionOption option, CancellationToken ct)
    {
        var reply = await run.Client.SendAsync((api, ct) => api.AnswerPermissionAsync(session, asked.Id, new(option.Id), ct), ct);
        reply.EnsureSuccess();
    }

    private static string Quote(string word) =>
        word.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.') ? word : $"'{word.Replace("'", @"'\''")}'";
}
