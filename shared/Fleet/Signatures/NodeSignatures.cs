using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using StackExchange.Redis;

namespace Muster.Fleet.Signatures;

/// <summary>The key that signed a request. A handler on a route that requires a signature takes one as a parameter.</summary>
public sealed record Signer(byte[] PublicKey)
{
    public static ValueTask<Signer?> BindAsync(HttpContext context) => new(context.Features.GetRequiredFeature<Signer>());

    /// <summary>For a key that signed correctly, but whose node is unknown or revoked.</summary>
    public static ProblemHttpResult Unwelcome(NodeRecord? node) => node is null
        ? Problems.Of(StatusCodes.Status401Unauthorized, ProblemCodes.UnknownNode, "This key is not registered.")
        : Problems.Of(
            StatusCodes.Status403Forbidden,
            ProblemCodes.NodeRevoked,
            "This node has been revoked. To join again, it needs a new key.");
}

public static class NodeSignatures
{
    private const string Scheme = "NodeSignature";

    private static readonly TimeSpan Window = TimeSpan.FromSeconds(60);

    /// <summary>A timestamp at the window's far edge stays acceptable for two windows.</summary>
    private static readonly TimeSpan NonceMemory = 2 * Window;

    public static IServiceCollection AddNodeSignatures(this IServiceCollection services) => services
        .AddAuthenticator<Authenticator>(Scheme)
        .DescribeScheme(Scheme, new()
        {
            Type = SecuritySchemeType.ApiKey,
            In = ParameterLocation.Header,
            Name = RequestSignature.SignatureHeader,
            Description = "An Ed25519 signature, with the key, timestamp and nonce headers of the node protocol",
        });

    public static RouteGroupBuilder RequireSignature(this RouteGroupBuilder routes) => routes.RequireScheme(Scheme);

    private sealed class Authenticator(IDatabase redis, TimeProvider time) : RequestAuthenticator
    {
        protected override async ValueTask<ProblemHttpResult?> FindRefusalAsync(HttpContext context)
        {
            if (SignedRequest.Read(context.Request.Headers, out var fault) is not { } request)
            {
                return Refuse(ProblemCodes.BadSignature, fault);
            }

            var target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
            if (!request.Covers(context.Request.Method, target, await RequestBytes.ReadAsync(context)))
            {
                return Refuse(ProblemCodes.BadSignature, "The signature does not match the request.");
            }

            var now = time.GetUtcNow().ToUnixTimeMilliseconds();
            if (Math.Abs(now - request.UnixMilliseconds) > Window.TotalMilliseconds)
            {
                var seconds = Math.Abs(now - request.UnixMilliseconds) / 1000;
                var skew = Refuse(
                    ProblemCodes.ClockSkew, $"{RequestSignature.TimestampHeader} is {seconds} s off the server's clock.");
                skew.ProblemDetails.Extensions["serverTime"] = now;
                return skew;
            }

            // Last, or anyone could spend a node's nonce, or fill Redis with nonces, without having its key.
            var nonceKey = $"muster:nonce:{Convert.ToHexStringLower(request.PublicKey)}:{request.Nonce}";
            if (!await redis.StringSetAsync(nonceKey, 1, NonceMemory, When.NotExists))
            {
                return Refuse(ProblemCodes.Replayed, $"{RequestSignature.NonceHeader} has been used before.");
            }

            context.Features.Set(new Signer(request.PublicKey));
            return null;
        }

        private static ProblemHttpResult Refuse(string code, string detail) =>
            Problems.Of(StatusCodes.Status401Unauthorized, code, detail);
    }
}
