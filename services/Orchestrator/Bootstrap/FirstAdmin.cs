using Microsoft.Extensions.Options;
using Muster.Fleet;
using Muster.Hosting;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Keys;

namespace Muster.Orchestrator.Bootstrap;

internal sealed class BootstrapOptions
{
    /// <summary>The first admin's API key. Changing it replaces the old one.</summary>
    public string AdminKey { get; set; } = "";

    public string AdminEmail { get; set; } = "admin@localhost";

    /// <summary>
    /// A join token of the first admin's that does not expire, for nodes that are deployed with the services. They are trusted.
    /// Changing it revokes the old one.
    /// </summary>
    public string JoinToken { get; set; } = "";
}

/// <summary>Makes the first organisation and its admin, since every other account is made by someone who has one.</summary>
internal sealed class FirstAdmin(UserStore users, KeyStore keys, JoinTokenStore joinTokens, IOptions<BootstrapOptions> options)
    : IHostedService
{
    // Fixed, so that replicas which start together make the same rows.
    private static readonly Guid OrganisationId = new("00000000-0000-4000-8000-000000000001");
    private static readonly Guid AdminId = new("00000000-0000-4000-8000-000000000002");

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        var settings = options.Value;
        if (settings.AdminKey.Length == 0)
        {
            await keys.ReleaseConfiguredAsync(AdminId, cancellationToken);
            return;
        }

        EmailAddresses.Normalise(settings.AdminEmail, out var email);
        await users.CreateOrganisationAsync(OrganisationId, "Default", AdminId, email, settings.AdminKey, cancellationToken);
        await keys.SetConfiguredAsync(AdminId, settings.AdminKey, cancellationToken);
        await joinTokens.RevokeTrustingExceptAsync(settings.JoinToken, OrganisationId, cancellationToken);
        if (settings.JoinToken.Length > 0)
        {
            await joinTokens.CreateAsync(
                settings.JoinToken, OrganisationId, AdminId, lifetime: null, trustsNodes: true, cancellationToken);
        }
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}

internal static class BootstrapSetup
{
    public static IServiceCollection AddBootstrap(this IServiceCollection services)
    {
        services.AddOptions<BootstrapOptions>()
            .BindConfiguration("Bootstrap")
            .Validate(o => IsUnsetOrSecret(o.AdminKey), $"Bootstrap:AdminKey must have {Settings.SecretRule}.")
            .Validate(o => IsUnsetOrSecret(o.JoinToken), $"Bootstrap:JoinToken must have {Settings.SecretRule}.")
            .Validate(o => o.JoinToken.Length == 0 || o.AdminKey.Length > 0, "Bootstrap:JoinToken needs Bootstrap:AdminKey.")
            .Validate(
                o => EmailAddresses.Normalise(o.AdminEmail, out _) is null, "Bootstrap:AdminEmail must be an e-mail address.")
            .ValidateOnStart();
        return services.AddSingleton<JoinTokenStore>().AddHostedService<FirstAdmin>();

        static bool IsUnsetOrSecret(string secret) => secret.Length == 0 || Settings.IsSecret(secret);
    }
}
