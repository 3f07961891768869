using Muster.Centrifugo;
using Muster.Contracts.Accounts;
using Muster.Coordination;
using Muster.Fleet;
using Muster.Jobs;
using Muster.Jobs.Scheduling.Nodes;
using Muster.Orchestrator.Invitations;
using Muster.Orchestrator.Keys;

namespace Muster.Orchestrator.Accounts;

internal static class AccountsSetup
{
    public static IServiceCollection AddAccounts(this IServiceCollection services, IConfiguration settings)
    {
        if (settings.HasRedis()) services.AddSingleton<SyncNodeScript>().AddSingleton<NodeChanges>();
        return services
            .AddCentrifugoApi()
            .AddSingleton<UserStore>()
            .AddSingleton<KeyStore>()
            .AddSingleton<InvitationStore>()
            .AddSingleton<NodeStore>()
            .AddSingleton<Revocations>();
    }

    public static string Name(this Role role) => role.ToString().ToLowerInvariant();
}
