using Muster.Bundles;
using Muster.Centrifugo;
using Muster.Coordination.Pulses;
using Muster.Fleet.Signatures;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Jobs;
using Muster.Tokens.Browsers;
using Muster.Tokens.Bundles;
using Muster.Tokens.Configs;
using Muster.Tokens.Nodes;

namespace Muster.Tokens;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Tokens");
        builder.Services.AddScheduler();
        builder.Services.AddOrchestratorClient();
        builder.Services.AddUserAuthentication();
        builder.Services.AddNodeSignatures();
        builder.Services.AddBundles();
        builder.Services.AddConnectionTokens();
        builder.Services.AddPublicAddress();
        builder.Services.AddPublicApiDocument();
        builder.Services.AddPulse(Pulse.Tokens);

        var app = builder.Build();
        app.UseProblems();
        app.UseAuthorization();
        app.MapDefaultEndpoints();
        app.MapOpenApi();
        app.MapNodes();
        app.MapConfigs();
        app.MapBundles();
        app.MapBrowserTokens();
        return app;
    }
}
