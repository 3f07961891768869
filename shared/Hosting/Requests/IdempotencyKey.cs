using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Hosting.Requests;

public static class IdempotencyKey
{
    public const string Header = "Idempotency-Key";

    private const int MaxLength = 255;

    public static FieldError? Check(string? key) => key is not null && (key.Length is 0 or > MaxLength || key.Any(char.IsControl))
        ? new(Header, $"must have 1 to {MaxLength} printable characters")
        : null;

    /// <summary>
    /// The id of what a request makes: the same again for the same key, so that a primary key stops the repeat.
    /// </summary>
    /// <param name="scope">Whose key it is.</param>
    public static Guid IdFor(Guid scope, string? key) =>
        key is null ? Guid.NewGuid() : new(SHA256.HashData(Encoding.UTF8.GetBytes($"{scope}|{key}")).AsSpan(0, 16));

    /// <param name="thing">What the request makes, such as "job".</param>
    public static ProblemHttpResult Reused(string thing) => Problems.Of(
        StatusCodes.Status409Conflict,
        ProblemCodes.IdempotencyKeyReused,
        $"This idempotency key was used for a different {thing}.",
        Header);
}
