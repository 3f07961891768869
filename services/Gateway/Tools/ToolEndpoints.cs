using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Contracts;
using Muster.Contracts.Sessions;
using Muster.Gateway.Sessions;
using Muster.Hosting;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;
using Muster.Hosting.Security;

namespace Muster.Gateway.Tools;

internal static class ToolEndpoints
{
    public static IServiceCollection AddTools(this IServiceCollection services)
    {
        services.AddOptions<PortalOptions>()
            .BindConfiguration("Services")
            .Validate(o => Settings.IsHttpUrl(o.Portal), "Services:Portal must be an http(s) URL.")
            .ValidateOnStart();
        return services
            .AddAuthenticator<SessionTokens.Authenticator>(SessionTokens.Scheme)
            .AddSingleton<SessionTokens>()
            .AddSingleton<BackendHttp>()
            .AddSingleton<OwnerClient>()
            .AddSingleton<SessionExtras>()
            .AddSingleton<Deputy>()
            .AddSweep<Deputy>()
            .AddSingleton<ToolLedger>()
            .AddSingleton<ToolDesk>()
            .AddSingleton<IToolset, WorkspaceTools>()
            .AddSingleton<IToolset, ServiceTools>()
            .AddToolsOverMcp();
    }

    /// <summary>Routes for agents. They are left out of the API document, which is for users and nodes.</summary>
    public static RouteGroupBuilder MapForAgents(this IEndpointRouteBuilder routes, string prefix) =>
        routes.MapGroup(prefix)
            .RequireScheme(SessionTokens.Scheme)
            .WithMetadata(new BodyLimit(ToolAccess.MaxBodyBytes))
            .ExcludeFromDescription();

    public static void MapTools(this IEndpointRouteBuilder routes)
    {
        var tools = routes.MapForAgents(ToolAccess.ToolsPath);
        tools.MapGet("", (ToolDesk desk) => Page.Of(desk.Tools.Select(tool => tool.View)));
        tools.MapPost("/{name}", CallAsync);
        routes.MapForAgents(ToolAccess.McpPath).MapMcp();

        NamedSession.Group(routes)
            .MapGet("/tools", ListAsync)
            .WithSummary("List a session's tool calls with their results, newest first");
    }

    private static async Task<ToolCallResponse> CallAsync(
        string name, JsonBody<ToolCallRequest> body, CallingAgent agent, HttpRequest request, ToolDesk desk, CancellationToken ct)
    {
        var wasForwarded = request.Headers.ContainsKey(OwnerClient.ForwardedHeader);
        return new(await desk.CallAsync(agent, name, body.Value, wasForwarded, ct));
    }

    private static async Task<Results<Ok<Page<ToolCallView>>, ProblemHttpResult>> ListAsync(
        NamedSession named, string? limit, string? cursor, ToolLedger ledger, CancellationToken ct) =>
        PageRequest.Parse(limit, cursor, out var page) is { } error
            ? Problems.Invalid(error)
            : TypedResults.Ok((await ledger.ListAsync(named.Session.Id, page, ct)).Select(call => call.ToView()));
}
