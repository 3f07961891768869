using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Time.Testing;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;
using WireMock.RequestBuilders;
using WireMock.ResponseBuilders;
using WireMock.Server;

namespace Muster.IntegrationTests.Accounts;

public sealed class OidcTests(TestServers servers)
{
    private const string Issuer = "https://issuer.example.test/auth/v1";
    private const string Secret = "a-shared-secret-0123456789abcdef-0123";
    private const string KeysPath = "/auth/v1/.well-known/jwks.json";

    private static readonly SigningCredentials Shared = Symmetric(Secret);

    [Fact]
    public async Task A_token_signed_with_the_secret_signs_in_the_user_whose_verified_address_it_has()
    {
        var org = await servers.NewOrganisationAsync();
        var (admin, subject) = ((await org.Admin.GetAsync("/api/me")).As<UserView>(), $"{Guid.NewGuid()}");
        await using var replica = await StartAsync(org, new() { ["Oidc:Secret"] = Secret });
        var past = DateTimeOffset.UtcNow.AddHours(-1).ToUnixTimeSeconds();
        (string Jwt, int Status, string Cause)[] refused =
        [
            (Jwt(Symmetric($"not-{Secret}"), subject, admin.Email), 401, "signature"),
            (Jwt(key: null, subject, admin.Email), 401, "signature"),
            (Jwt(Shared, subject, admin.Email, ("iss", "https://other.example.test")), 401, "another issuer"),
            (Jwt(Shared, subject, admin.Email, ("aud", "other")), 401, "another audience"),
            (Jwt(Shared, subject, admin.Email, ("exp", past)), 401, "expired"),
            (Jwt(Shared, subject, admin.Email, ("exp", null)), 401, "no expiry"),
            (Jwt(Shared, subject, admin.Email, ("sub", null)), 401, "no subject"),
            (Jwt(Shared, subject, admin.Email, ("email_verified", false)), 403, "verified"),
            (Jwt(Shared, subject, admin.Email, ("email_verified", null)), 403, "verified"),
            (Jwt(Shared, subject, Person.NewEmail()), 403, "No user"),
            ("a.b.c", 401, "not a JWT"),
            ("", 401, "not a JWT"),
        ];

        foreach (var (jwt, status, cause) in refused)
        {
            var answer = await ExchangeAsync(replica, jwt);
            Assert.True(answer.Status == status && answer.Text.Contains(cause), $"Expected {status} for '{cause}', got {answer}");
        }

        var login = (await ExchangeAsync(replica, Jwt(Shared, subject, admin.Email.ToUpperInvariant()) + "\n")).As<Login>();
        Assert.Equal(admin, (await new ApiUser(org.Plane.Url, login.Token).GetAsync("/api/me")).As<UserView>());

        // From then on the subject decides, and not the address.
        Assert.Equal(admin, (await ExchangeAsync(replica, Jwt(Shared, subject, Person.NewEmail()))).As<Login>().User);
        (await ExchangeAsync(replica, Jwt(Shared, "a later owner", admin.Email))).AssertProblem(403, "forbidden");
        Assert.Equal("login.refused", (await org.Admin.GetAsync("/api/audit")).As<Page<AuditEntry>>().Items[0].Action);
    }

    [Fact]
    public async Task Published_keys_are_fetched_once_and_again_when_the_issuer_rotates_them()
    {
        var (org, time) = (await servers.NewOrganisationAsync(), new FakeTimeProvider(DateTimeOffset.UtcNow));
        var (email, subject) = ((await org.Admin.GetAsync("/api/me")).As<UserView>().Email, $"{Guid.NewGuid()}");
        using var issuer = WireMockServer.Start("http://127.0.0.1:0");
        using var rsa = RSA.Create(2048);
        using var curve = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var first = new SigningCredentials(new RsaSecurityKey(rsa) { KeyId = "1" }, "RS256");
        var second = new SigningCredentials(new ECDsaSecurityKey(curve) { KeyId = "2" }, "ES256");
        var (modulus, point) = (Base64UrlEncoder.Encode(rsa.ExportParameters(false).Modulus), curve.ExportParameters(false).Q);
        Publish(new { keys = new[] { new { kty = "RSA", kid = "1", n = modulus, e = "AQAB" } } });
        await using var replica =
            await StartAsync(org, new() { ["Oidc:JwksUrl"] = issuer.Url + KeysPath, ["Oidc:TrustEmail"] = "true" }, time);

        // The first call to the mock can outlast the time that an issuer is given.
        await new ApiUser(new(issuer.Url!)).GetAsync(KeysPath);
        Assert.Equal(403, await StatusAsync(first, ("email_verified", "false")));
        Assert.Equal(200, await StatusAsync(first, ("email_verified", null)));
        issuer.ResetLogEntries();
        Assert.Equal((401, 401), (await StatusAsync(second), await StatusAsync(Symmetric(modulus))));
        Assert.Empty(issuer.LogEntries);

        Publish("not a set of keys");
        var away = await ExchangeAsync(replica, Jwt(second, subject, email));
        Assert.StartsWith("The OpenID Connect issuer", away.AssertProblem(503, "unavailable").Detail);

        var (x, y) = (Base64UrlEncoder.Encode(point.X), Base64UrlEncoder.Encode(point.Y));
        Publish(new { keys = new[] { new { kty = "EC", kid = "2", crv = "P-256", x, y } } });
        Assert.Equal((200, 401), (await StatusAsync(second), await StatusAsync(first)));

        void Publish(object keys)
        {
            issuer.ResetMappings();
            issuer.Given(Request.Create().WithPath(KeysPath)).RespondWith(Response.Create().WithBodyAsJson(keys));
            time.Advance(TimeSpan.FromSeconds(5));
        }

        async Task<int> StatusAsync(SigningCredentials key, params (string, object?)[] changes) =>
            (await ExchangeAsync(replica, Jwt(key, subject, email, changes))).Status;
    }

    private static Task<Replica> StartAsync(Organisation org, Dictionary<string, string?> keys, TimeProvider? time = null) =>
        Replica.StartAsync(org.Plane, new(keys) { ["Oidc:Issuer"] = Issuer, ["Oidc:Audience"] = "authenticated" }, time);

    private static Task<Answer> ExchangeAsync(Replica replica, string token) =>
        replica.Anyone.PostAsync("/api/auth/exchange", new ExchangeRequest(token));

    private static SigningCredentials Symmetric(string secret) =>
        new(new SymmetricSecurityKey(Encoding.UTF8.GetBytes(secret)), "HS256");

    /// <param name="key">Null leaves the token unsigned.</param>
    /// <param name="changes">Null leaves a claim out.</param>
    private static string Jwt(SigningCredentials? key, string subject, string email, params (string, object?)[] changes)
    {
        var claims = new Dictionary<string, object?>
        {
            ["iss"] = Issuer,
            ["aud"] = "authenticated",
            ["exp"] = DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds(),
            ["sub"] = subject,
            ["email"] = email,
            ["email_verified"] = true,
        };
        foreach (var (name, value) in changes) claims[name] = value;
        var payload = JsonSerializer.Serialize(claims.Where(claim => claim.Value is not null).ToDictionary());
        var handler = new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false };
        return key is null ? handler.CreateToken(payload) : handler.CreateToken(payload, key);
    }
}
