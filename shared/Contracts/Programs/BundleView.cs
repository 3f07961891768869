namespace Muster.Contracts.Programs;

/// <summary>An uploaded folder: an uncompressed tar archive of files and folders, named by its SHA-256.</summary>
public sealed record BundleView(string Hash, long Bytes)
{
    public const string MediaType = "application/x-tar";
    public const string HashRule = "must be a SHA-256 in 64 lower-case hex digits";

    public static bool IsHash(string text) => text.Length == 64 && text.All(char.IsAsciiHexDigitLower);
}
