using Muster.Database;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Bootstrap;
using Muster.Orchestrator.Callers;

namespace Muster.Orchestrator;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Orchestrator");
        builder.Services.AddDatabase();
        builder.Services.AddInternalSecret();
        builder.Services.AddUserAuthentication();
        builder.Services.AddPublicApiDocument();
        builder.Services.AddAccounts();
        builder.Services.AddCallers();
        builder.Services.AddBootstrap();

        var app = builder.Build();
        app.UseProblems();
        app.UseAuthorization();
        app.MapDefaultEndpoints();
        app.MapOpenApi();
        app.MapAccounts();
        app.MapCallers();
        return app;
    }
}
