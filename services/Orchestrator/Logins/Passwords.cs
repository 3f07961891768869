using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using System.Threading.RateLimiting;
using Muster.Contracts;
using Muster.Hosting.Errors;
using NSec.Cryptography;

namespace Muster.Orchestrator.Logins;

/// <summary>
/// Argon2id, stored in the PHC string format, whose parameters let the cost be raised without breaking old hashes.
/// </summary>
internal sealed partial class Passwords : IDisposable
{
    public const int MinLength = 8;
    public const int MaxLength = 256;

    private const int SaltBytes = 16;
    private const int HashBytes = 32;

    // OWASP's recommended minimum.
    private const int MemoryKib = 19 * 1024;
    private const int Passes = 2;

    /// <summary>Checked against when there is no such user, so that the answer takes as long as for one that exists.</summary>
    private static readonly string Decoy = Format(new byte[SaltBytes], new byte[HashBytes]);

    /// <summary>Each hash takes a core and 19 MB, and anyone can ask for one.</summary>
    private readonly ConcurrencyLimiter turns =
        new(new() { PermitLimit = Math.Max(1, Environment.ProcessorCount / 2), QueueLimit = 100 });

    public static FieldError? Check(string? password) =>
        password?.Length is < MinLength or > MaxLength
            ? new("password", $"must have {MinLength} to {MaxLength} characters")
            : null;

    public async Task<string> HashAsync(string password, CancellationToken ct)
    {
        var salt = RandomNumberGenerator.GetBytes(SaltBytes);
        return Format(salt, await DeriveAsync(password, salt, MemoryKib, Passes, ct));
    }

    /// <param name="stored">Null if there is no such user, or they have no password.</param>
    public async Task<bool> VerifyAsync(string password, string? stored, CancellationToken ct)
    {
        var parts = Phc().Match(stored ?? Decoy).Groups;
        var (memory, passes) = (int.Parse(parts[1].ValueSpan, null), int.Parse(parts[2].ValueSpan, null));
        var derived = await DeriveAsync(password, Decode(parts[3].Value), memory, passes, ct);
        return CryptographicOperations.FixedTimeEquals(derived, Decode(parts[4].Value)) && stored is not null;
    }

    public void Dispose() => turns.Dispose();

    private static string Format(byte[] salt, byte[] hash) =>
        $"$argon2id$v=19$m={MemoryKib},t={Passes},p=1${Encode(salt)}${Encode(hash)}";

    private static string Encode(byte[] bytes) => Convert.ToBase64String(bytes).TrimEnd('=');

    private static byte[] Decode(string text) => Convert.FromBase64String(text.PadRight((text.Length + 3) / 4 * 4, '='));

    [GeneratedRegex(@"^\$argon2id\$v=19\$m=(\d+),t=(\d+),p=1\$([^$]+)\$([^$]+)$")]
    private static partial Regex Phc();

    private async Task<byte[]> DeriveAsync(string password, byte[] salt, int memoryKib, int passes, CancellationToken ct)
    {
        using var turn = await turns.AcquireAsync(cancellationToken: ct);
        if (!turn.IsAcquired)
        {
            const string Detail = "Too many are signing in at once. Try again shortly.";
            throw new RefusedRequestException(
                Problems.Of(StatusCodes.Status429TooManyRequests, ProblemCodes.RateLimited, Detail));
        }

        var cost = new Argon2Parameters { DegreeOfParallelism = 1, MemorySize = memoryKib, NumberOfPasses = passes };

        // Given a string, NSec hashes its UTF-16, which no other reader of this format could verify.
        return PasswordBasedKeyDerivationAlgorithm.Argon2id(cost).DeriveBytes(Encoding.UTF8.GetBytes(password), salt, HashBytes);
    }
}
