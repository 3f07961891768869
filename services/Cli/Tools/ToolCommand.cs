using System.CommandLine;
using System.Net.Http.Json;
using System.Text.Json;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Tools;

/// <summary>
/// Calls a tool as the session that it runs in. In a session with curl, a script of the same name answers first, since a sandbox
/// seldom has .NET.
/// </summary>
internal static class ToolCommand
{
    public static Command Create(Terminal terminal)
    {
        var name = new Argument<string?>("NAME")
        {
            Description = "The tool; without one, they are listed",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var parameters = new Argument<string?>("JSON")
        {
            Description = "Its parameters, or - for standard input",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var id = new Option<string?>("--id")
        {
            Description = "A repeat with the same id gets the first call's result",
            HelpName = "ID",
        };
        var command = new Command("tool", "Inside a session: call one of Muster's tools")
        {
            name, parameters, id, new Option<bool>("--json") { Description = "Changes nothing: the answer is always JSON" },
        };
        command.SetAction(async (parsed, ct) =>
        {
            using var client = Connect();
            var call = new ToolCallRequest(
                parsed.GetValue(id) ?? $"{Guid.NewGuid():N}", await ReadAsync(parsed.GetValue(parameters), ct));
            try
            {
                using var response = await (parsed.GetValue(name) is { } tool
                    ? client.PostAsJsonAsync($"{ToolAccess.ToolsPath}/{Uri.EscapeDataString(tool)}", call, WireJson.Options, ct)
                    : client.GetAsync(ToolAccess.ToolsPath, ct));
                terminal.PrintJson(await response.Content.ReadAsByteArrayAsync(ct));
                return response.IsSuccessStatusCode ? ExitCodes.Success : ExitCodes.Failure;
            }
            catch (HttpRequestException ex)
            {
                throw new CommandException($"The session's node cannot be reached: {ex.GetBaseException().Message}", ex);
            }
        });
        return command;
    }

    private static HttpClient Connect() =>
        Uri.TryCreate(Environment.GetEnvironmentVariable(ToolAccess.UrlVariable), UriKind.Absolute, out var url)
        && Environment.GetEnvironmentVariable(ToolAccess.TokenVariable) is { Length: > 0 } token
            ? new(new SocketsHttpHandler { UseProxy = false })
            {
                BaseAddress = url,
                Timeout = Timeout.InfiniteTimeSpan,
                DefaultRequestHeaders = { Authorization = new("Bearer", token) },
            }
            : throw new CommandException(
                $"This command is for a session's agent, and works only where {ToolAccess.TokenVariable} is set.");

    private static async Task<JsonElement?> ReadAsync(string? text, CancellationToken ct)
    {
        try
        {
            return text is null ? null : JsonElement.Parse(text == "-" ? await Console.In.ReadToEndAsync(ct) : text);
        }
        catch (JsonException ex)
        {
            throw CommandException.Usage($"The parameters are not valid JSON: {ex.Message}");
        }
    }
}
