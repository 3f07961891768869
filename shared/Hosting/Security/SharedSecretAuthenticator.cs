using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Hosting.Security;

/// <summary>Admits a request that has <paramref name="secret"/> in <paramref name="header"/>.</summary>
public abstract class SharedSecretAuthenticator(string header, string secret) : RequestAuthenticator
{
    protected override ValueTask<ProblemHttpResult?> FindRefusalAsync(HttpContext context)
    {
        // Comparing hashes hides the secret's length as well as its content.
        var given = Secrets.Hash(context.Request.Headers[header].ToString());
        return ValueTask.FromResult(CryptographicOperations.FixedTimeEquals(given, Secrets.Hash(secret))
            ? null
            : Problems.Of(StatusCodes.Status401Unauthorized, ProblemCodes.Unauthorized, $"{header} is missing or wrong."));
    }
}
