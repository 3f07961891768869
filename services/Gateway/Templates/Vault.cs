using System.Security.Cryptography;
using System.Text;
using Microsoft.Extensions.Options;
using Muster.Hosting;
using Muster.Sessions.Templates;

namespace Muster.Gateway.Templates;

internal sealed class VaultOptions
{
    /// <summary>Whoever has both this and the database has every secret. Without it, they have to be applied again.</summary>
    public string Key { get; set; } = "";
}

/// <summary>Encrypts secrets with AES-GCM, under a key of each organisation's own.</summary>
internal sealed class Vault(IOptions<VaultOptions> options)
{
    private const int NonceBytes = 12;
    private const int TagBytes = 16;

    public SealedSecret Seal(Guid organisationId, string secret)
    {
        var plain = Encoding.UTF8.GetBytes(secret);
        var box = new byte[NonceBytes + TagBytes + plain.Length];
        RandomNumberGenerator.Fill(box.AsSpan(0, NonceBytes));

        using var aes = new AesGcm(KeyFor(organisationId, "cipher"), TagBytes);
        aes.Encrypt(box.AsSpan(0, NonceBytes), plain, box.AsSpan(NonceBytes + TagBytes), box.AsSpan(NonceBytes, TagBytes));
        return new(
            Convert.ToBase64String(box), Convert.ToHexStringLower(HMACSHA256.HashData(KeyFor(organisationId, "digest"), plain)));
    }

    /// <returns>Null if it was sealed under another key.</returns>
    public string? Open(Guid organisationId, string cipher)
    {
        var box = Convert.FromBase64String(cipher);
        var plain = new byte[box.Length - NonceBytes - TagBytes];
        using var aes = new AesGcm(KeyFor(organisationId, "cipher"), TagBytes);
        try
        {
            aes.Decrypt(box.AsSpan(0, NonceBytes), box.AsSpan(NonceBytes + TagBytes), box.AsSpan(NonceBytes, TagBytes), plain);
            return Encoding.UTF8.GetString(plain);
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }

    /// <returns>Null if any was sealed under another key.</returns>
    public Dictionary<string, string>? Open(Guid organisationId, IReadOnlyDictionary<string, SealedSecret> secrets)
    {
        var opened = secrets.ToDictionary(secret => secret.Key, secret => Open(organisationId, secret.Value.Cipher)!);
        return opened.Values.Any(value => value is null) ? null : opened;
    }

    private byte[] KeyFor(Guid organisationId, string purpose) => HKDF.DeriveKey(
        HashAlgorithmName.SHA256,
        Encoding.UTF8.GetBytes(options.Value.Key),
        32,
        info: Encoding.UTF8.GetBytes($"{purpose}|{organisationId}"));
}

internal static class VaultSetup
{
    public static IServiceCollection AddVault(this IServiceCollection services)
    {
        services.AddOptions<VaultOptions>().BindConfiguration("Vault").RequireSecret(o => o.Key, "Vault:Key").ValidateOnStart();
        return services.AddSingleton<Vault>();
    }
}
