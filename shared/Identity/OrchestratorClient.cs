using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Muster.Contracts;
using Muster.Hosting;
using Muster.Hosting.Calls;
using Muster.Hosting.Errors;
using Muster.Hosting.Security;
using Refit;

namespace Muster.Identity;

/// <summary>The Orchestrator's internal routes.</summary>
public interface IOrchestratorApi
{
    const string SecretHeader = "X-Muster-Credential";

    [Get("/internal/caller")]
    Task<CallerLookup> FindBySecretAsync([Header(SecretHeader)] string secret, CancellationToken ct);

    [Get("/internal/credentials/{id}/caller")]
    Task<CallerLookup> FindByCredentialAsync(Guid id, CancellationToken ct);

    [Get("/health")]
    Task PingAsync(CancellationToken ct);
}

/// <summary>"Nobody" is an answer and not a 404, so that a wrong address cannot be mistaken for a revoked key.</summary>
public sealed record CallerLookup(Caller? Caller);

public sealed class OrchestratorOptions
{
    public string Orchestrator { get; set; } = "";
}

public static class OrchestratorClient
{
    /// <summary>Finds callers by asking the Orchestrator at <c>Services:Orchestrator</c>.</summary>
    public static IServiceCollection AddOrchestratorClient(this IServiceCollection services)
    {
        services.AddOptions<OrchestratorOptions>()
            .BindConfiguration("Services")
            .Validate(o => Settings.IsHttpUrl(o.Orchestrator), "Services:Orchestrator must be an http(s) URL.")
            .ValidateOnStart();
        return services
            .AddInternalSecret()
            .AddOutageSign("The Orchestrator, or a store behind it,", ServiceClients.IsFailedCall)
            .AddSingleton<ICallerDirectory, RemoteDirectory>()
            .AddServiceClient<IOrchestratorApi>(WireJson.Options, (provider, http) =>
            {
                http.BaseAddress = new(provider.GetRequiredService<IOptions<OrchestratorOptions>>().Value.Orchestrator);
                http.DefaultRequestHeaders.Add(
                    InternalSecret.Header, provider.GetRequiredService<IOptions<InternalOptions>>().Value.Secret);
            });
    }

    private sealed class RemoteDirectory(IOrchestratorApi orchestrator) : ICallerDirectory
    {
        public async Task<Caller?> FindBySecretAsync(string secret, CancellationToken ct) =>
            (await orchestrator.FindBySecretAsync(secret, ct)).Caller;

        public async Task<Caller?> FindByCredentialAsync(Guid credentialId, CancellationToken ct) =>
            (await orchestrator.FindByCredentialAsync(credentialId, ct)).Caller;
    }
}
