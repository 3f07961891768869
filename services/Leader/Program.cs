using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Jobs;
using Muster.Leader.Bundles;
using Muster.Leader.Comparisons;
using Muster.Leader.Dispatch;
using Muster.Leader.Election;
using Muster.Leader.Health;
using Muster.Leader.Intake;
using Muster.Leader.Monitoring;
using Muster.Leader.Pools;
using Muster.Leader.Recovery;
using Muster.Leader.Results;

namespace Muster.Leader;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Leader");
        builder.Services.AddScheduler();
        builder.Services.AddElection();
        builder.Services.AddIntake();
        builder.Services.AddRecovery();
        builder.Services.AddDispatch();
        builder.Services.AddResults();
        builder.Services.AddComparisons();
        builder.Services.AddNodeHealth();
        builder.Services.AddBundleExpiry();
        builder.Services.AddPools();
        builder.Services.AddFleetGauges();

        var app = builder.Build();
        app.UseProblems();
        app.MapDefaultEndpoints();
        return app;
    }
}
