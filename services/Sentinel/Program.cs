using Muster.Centrifugo;
using Muster.Coordination.Pulses;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Identity;
using Muster.Jobs;
using Muster.Sentinel.Chunks;
using Muster.Sentinel.Connections;
using Muster.Sentinel.Proxies;
using Muster.Sessions;

namespace Muster.Sentinel;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Sentinel");
        builder.Services.AddScheduler();
        builder.Services.AddSessionRecords();
        builder.Services.AddOrchestratorClient();
        builder.Services.AddConnectionTokens();
        builder.Services.AddProxies();
        builder.Services.AddConnectionProxies();
        builder.Services.AddChunkProxies();
        builder.Services.AddPulse(Pulse.Sentinel);

        var app = builder.Build();
        app.UseProblems();
        app.UseAuthorization();
        app.MapDefaultEndpoints();
        app.MapProxies();
        return app;
    }
}
