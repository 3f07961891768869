using Microsoft.Extensions.DependencyInjection;
using Muster.Centrifugo;
using Muster.Coordination;
using Muster.Database;
using Muster.Fleet;
using Muster.Jobs.Configs;
using Muster.Jobs.Records;
using Muster.Jobs.Scheduling;
using Muster.Jobs.Scheduling.Jobs;
using Muster.Jobs.Scheduling.Nodes;

namespace Muster.Jobs;

public static class JobsSetup
{
    /// <summary>The scheduler and the records of jobs and nodes, with the three servers that they rest on.</summary>
    public static IServiceCollection AddScheduler(this IServiceCollection services) => services
        .AddDatabase()
        .AddRedis()
        .AddCentrifugoApi()
        .AddSingleton<JobStore>()
        .AddSingleton<JobLedger>()
        .AddSingleton<JobCloser>()
        .AddSingleton<NodeStore>()
        .AddSingleton<JoinTokenStore>()
        .AddSingleton<TrustStore>()
        .AddSingleton<NodeChanges>()
        .AddSingleton<ConfigCache>()
        .AddSingleton<ContributionStore>()
        .AddSingleton<SchedulerView>()
        .AddSingleton<ResultInbox>()
        .AddSingleton<ChunkRequests>()
        .AddSingleton<OpenJobScript>()
        .AddSingleton<CloseJobScript>()
        .AddSingleton<NodeCallScript>()
        .AddSingleton<SyncNodeScript>()
        .AddSingleton<LeaveScript>()
        .AddSingleton<DispatchScript>()
        .AddSingleton<SweepScript>();
}
