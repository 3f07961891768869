using System.Text.Json;
using Microsoft.AspNetCore.Http.Features;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;
using Muster.Contracts.Sessions;
using Muster.Hosting.Errors;

namespace Muster.Gateway.Tools;

/// <summary>The same tools over the Model Context Protocol. It keeps no state, so any Gateway can serve any request.</summary>
internal static class McpTools
{
    public static IServiceCollection AddToolsOverMcp(this IServiceCollection services)
    {
        var version = typeof(McpTools).Assembly.GetName().Version!.ToString(3);
        services.AddHttpContextAccessor()
            .AddMcpServer(server => server.ServerInfo = new() { Name = "muster", Version = version })
            .WithHttpTransport(transport => transport.Stateless = true)
            .WithListToolsHandler((request, _) => new(List(request.Services!.GetRequiredService<ToolDesk>())))
            .WithCallToolHandler(CallAsync);
        return services;
    }

    private static ListToolsResult List(ToolDesk desk) => new() { Tools = [.. desk.Tools.Select(tool => Describe(tool.View))] };

    private static ModelContextProtocol.Protocol.Tool Describe(ToolView tool) =>
        new() { Name = tool.Name, Description = tool.Description, InputSchema = tool.Parameters };

    private static async ValueTask<CallToolResult> CallAsync(RequestContext<CallToolRequestParams> request, CancellationToken ct)
    {
        var services = request.Services!;
        var agent = services.GetRequiredService<IHttpContextAccessor>().HttpContext!.Features.GetRequiredFeature<CallingAgent>();

        // MCP carries no id that outlasts a connection, so each call over it is a new one.
        var call = new ToolCallRequest($"mcp-{Guid.NewGuid():N}", JsonSerializer.SerializeToElement(request.Params?.Arguments));
        try
        {
            var result = await services.GetRequiredService<ToolDesk>()
                .CallAsync(agent, request.Params?.Name ?? "", call, wasForwarded: false, ct);
            return new() { Content = [new TextContentBlock { Text = result.GetRawText() }] };
        }
        catch (RefusedRequestException refusal)
        {
            return new() { IsError = true, Content = [new TextContentBlock { Text = refusal.Message }] };
        }
    }
}
