using Muster.Hosting.Errors;

namespace Muster.Hosting.Requests;

public static class IdempotencyKey
{
    public const string Header = "Idempotency-Key";

    private const int MaxLength = 255;

    public static FieldError? Check(string? key) => key is not null && (key.Length is 0 or > MaxLength || key.Any(char.IsControl))
        ? new(Header, $"must have 1 to {MaxLength} printable characters")
        : null;
}
