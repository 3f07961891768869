using System.Security.Cryptography;

namespace Muster.Fleet;

/// <summary>Sixty random bits in Crockford's base 32, which survives being read off one screen and typed on another.</summary>
public static class ClaimCodes
{
    private const string Alphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
    private const int Length = 12;

    public static string New() => Group(RandomNumberGenerator.GetItems<char>(Alphabet, Length));

    /// <returns>The code as it is stored, or null if <paramref name="typed"/> cannot be one.</returns>
    public static string? Normalise(string typed)
    {
        var symbols = typed.ToUpperInvariant()
            .Where(c => c != '-' && !char.IsWhiteSpace(c))
            .Select(c => c switch { 'O' => '0', 'I' or 'L' => '1', _ => c })
            .ToArray();
        return symbols.Length == Length && symbols.All(Alphabet.Contains) ? Group(symbols) : null;
    }

    private static string Group(char[] symbols) => string.Join('-', symbols.Chunk(4).Select(group => new string(group)));
}
