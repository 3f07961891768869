using Muster.Bundles;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Identity;
using Muster.Jobs;
using Muster.Portal.Bundles;
using Muster.Portal.Comparisons;
using Muster.Portal.Jobs;
using Muster.Portal.JoinTokens;
using Muster.Portal.Nodes;
using Muster.Portal.Status;
using Muster.Portal.WebPage;

namespace Muster.Portal;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Portal");
        builder.Services.AddScheduler();
        builder.Services.AddOrchestratorClient();
        builder.Services.AddUserAuthentication();
        builder.Services.AddPublicAddress();
        builder.Services.AddPublicApiDocument();
        builder.Services.AddJobs();
        builder.Services.AddComparisons();
        builder.Services.AddBundles();
        builder.Services.AddNodes();
        builder.Services.AddStatus();
        builder.Services.AddWebPage();

        var app = builder.Build();
        app.UseProblems();
        app.UseResponseCompression();
        app.UseAuthorization();
        app.MapDefaultEndpoints();
        app.MapOpenApi();
        app.MapJobs();
        app.MapComparisons();
        app.MapBundles();
        app.MapNodes();
        app.MapJoinTokens();
        app.MapStatus();
        app.MapWebPage();
        return app;
    }
}
