using Muster.Coordination;
using Muster.Database;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;
using Muster.Identity;
using Muster.Orchestrator.Accounts;
using Muster.Orchestrator.Agents;
using Muster.Orchestrator.Audit;
using Muster.Orchestrator.Bootstrap;
using Muster.Orchestrator.Callers;
using Muster.Orchestrator.Context;
using Muster.Orchestrator.Invitations;
using Muster.Orchestrator.Keys;
using Muster.Orchestrator.Locks;
using Muster.Orchestrator.Logins;
using Muster.Orchestrator.Messages;

namespace Muster.Orchestrator;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Orchestrator");
        builder.Services.AddDatabase();
        builder.Services.AddProviders(builder.Configuration);
        builder.Services.AddInternalSecret();
        builder.Services.AddUserAuthentication();
        builder.Services.AddPublicApiDocument();
        builder.Services.AddPublicAddress();
        builder.Services.AddAccounts(builder.Configuration);
        builder.Services.AddLogins();
        builder.Services.AddCallers();
        builder.Services.AddAudit();
        builder.Services.AddAgents();
        builder.Services.AddMessages();
        builder.Services.AddSharedContext();
        builder.Services.AddLocks();
        builder.Services.AddBootstrap();

        var app = builder.Build();
        app.UseProblems();
        app.UseAuthorization();
        app.UseRateLimiter();
        app.MapDefaultEndpoints();
        app.MapOpenApi();
        app.MapUsers();
        app.MapKeys();
        app.MapInvitations();
        app.MapLogins();
        app.MapCallers();
        app.MapAudit();
        app.MapAgents();
        app.MapMessages();
        app.MapSharedContext();
        app.MapLocks();
        return app;
    }
}
