using Muster.Cli.Output;

namespace Muster.Cli.Input;

/// <summary>Finds what a person means by a whole id, either end of one, or a name.</summary>
internal static class IdReference
{
    /// <summary>Any shorter, and a slip of the finger would be likely to match something.</summary>
    private const int MinLength = 4;

    private const int MaxCandidatesShown = 5;

    /// <param name="kind">What is looked for, such as "job".</param>
    /// <param name="candidates">Not read if <paramref name="reference"/> is a whole id.</param>
    public static async Task<Guid> ResolveAsync(
        string reference, string kind, IAsyncEnumerable<(Guid Id, string? Name)> candidates)
    {
        if (Guid.TryParse(reference, out var id)) return id;

        // A name does not outrank an id: when both match, acting on either could revoke the wrong node.
        var matches = await candidates
            .Where(candidate => candidate.Name == reference || IsEndOf(candidate.Id, reference.Trim()))
            .Select(candidate => candidate.Id)
            .Distinct()
            .ToArrayAsync();
        var shown = string.Join(", ", matches.Take(MaxCandidatesShown));
        return matches switch
        {
            [var only] => only,
            [] when reference.Length < MinLength =>
                throw new CommandException($"No {kind} matches '{reference}'. Give at least {MinLength} characters of an id."),
            [] => throw new CommandException($"No {kind} matches '{reference}'."),
            _ => throw new CommandException($"'{reference}' matches {matches.Length} {kind}s. Name one by its id: {shown}"),
        };
    }

    private static bool IsEndOf(Guid id, string part) =>
        part.Length >= MinLength
        && (id.ToString().StartsWith(part, StringComparison.OrdinalIgnoreCase)
            || id.ToString().EndsWith(part, StringComparison.OrdinalIgnoreCase));
}
