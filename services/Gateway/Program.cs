using Muster.Centrifugo;
using Muster.Coordination;
using Muster.Coordination.Pulses;
using Muster.Database;
using Muster.Gateway.Actions;
using Muster.Gateway.Hosts;
using Muster.Gateway.Hubs;
using Muster.Gateway.Requests;
using Muster.Gateway.Sessions;
using Muster.Gateway.Snapshots;
using Muster.Gateway.Templates;
using Muster.Gateway.Terminals;
using Muster.Gateway.Tools;
using Muster.Gateway.Work;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Identity;

namespace Muster.Gateway;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Gateway");
        builder.Services.AddDatabase().AddRedis().AddCentrifugoApi();
        builder.Services.AddOrchestratorClient();
        builder.Services.AddUserAuthentication();
        builder.Services.AddPublicApiDocument();
        builder.Services.AddVault();
        builder.Services.AddTemplates();
        builder.Services.AddSessions();
        builder.Services.AddHosts();
        builder.Services.AddHubs();
        builder.Services.AddSweeper();
        builder.Services.AddSnapshots();
        builder.Services.AddTools();
        builder.Services.AddActions();
        builder.Services.AddPulse(Pulse.Gateway);

        var app = builder.Build();
        app.UseProblems();
        app.UseAuthorization();
        app.MapDefaultEndpoints();
        app.MapOpenApi();
        app.MapTemplates();
        app.MapSessions();
        app.MapRequests();
        app.MapTranscripts();
        app.MapTerminals();
        app.MapWork();
        app.MapHosts();
        app.MapSnapshots();
        app.MapTools();
        app.MapIntegrations();
        app.MapActions();
        return app;
    }
}
