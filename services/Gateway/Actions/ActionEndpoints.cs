using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http.Features;
using Muster.Contracts.Sessions;
using Muster.Coordination.RateLimits;
using Muster.Gateway.Tools;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;

namespace Muster.Gateway.Actions;

internal static class ActionEndpoints
{
    private static readonly string[] PassedOn = ["Accept", "Content-Type", "Idempotency-Key", "If-Match", "If-None-Match"];

    public static IServiceCollection AddActions(this IServiceCollection services) => services
        .AddSingleton<SlidingWindow>()
        .AddSingleton<IntegrationStore>()
        .AddSingleton<IntegrationClient>()
        .AddSingleton<IntegrationProbes>()
        .AddSingleton<ActionDesk>()
        .AddSingleton<IToolset>(provider => provider.GetRequiredService<ActionDesk>());

    public static void MapActions(this IEndpointRouteBuilder routes) =>
        routes.MapForAgents(ToolAccess.ActionsPath).MapMethods("/{name}/{**path}", ActionDesk.Methods, ActAsync);

    private static async Task ActAsync(
        string name, CallingAgent agent, HttpContext context, ActionDesk desk, CancellationToken ct)
    {
        // As it was sent: the route's own value has been decoded, which would turn an escaped ? into a query.
        var target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        var prefix = $"{ToolAccess.ActionsPath}/{name}";
        if (!target.StartsWith(prefix, StringComparison.Ordinal))
        {
            throw new RefusedRequestException(Problems.Invalid(new("path", $"must begin with {prefix}")));
        }

        var headers = PassedOn.Where(context.Request.Headers.ContainsKey)
            .ToDictionary(header => header, header => $"{context.Request.Headers[header]}");
        var action = new ActionRequest(
            new(context.Request.Method), target[prefix.Length..], await RequestBytes.ReadAsync(context), headers);
        var response = await desk.CallAsync(agent.Read, name, action, ct);

        context.Response.StatusCode = response.Status;
        context.Features.Get<IStatusCodePagesFeature>()?.Enabled = false;
        foreach (var (header, value) in response.Headers.Where(each => each.Value.All(c => char.IsBetween(c, ' ', '~'))))
        {
            context.Response.Headers[header] = value;
        }

        if (response.Body is not []) await context.Response.Body.WriteAsync(response.Body, ct);
    }
}
