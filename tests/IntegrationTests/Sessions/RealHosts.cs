using Muster.IntegrationTests.Stack;
using Muster.Node;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Sessions;

internal static class RealHosts
{
    /// <summary>The start of a template for <see cref="FakeAgent"/>, to which a test adds its own lines.</summary>
    public static string Fake(string name = "coder") =>
        $"[[agent]]\nname = '{name}'\nprovider = 'acp'\ncommand = '{FakeAgent.Command}'\ncreation_timeout = '5m'\n";

    public static string OpenCodeTemplate(MockModel model) =>
        "[[agent]]\nname = 'coder'\nprovider = 'opencode'\ncreation_timeout = '5m'\n[agent.env]\n"
        + string.Concat(OpenCode.OfflineVariables(model).Select(variable => $"{variable.Key} = '{variable.Value}'\n"));

    /// <summary>Muster's own node, hosting sessions and trusted.</summary>
    public static async Task<Host> NewHostAsync(
        this Organisation org,
        string name = "host",
        string? searchPath = null,
        DateTimeOffset? until = null,
        TimeProvider? time = null)
    {
        var (token, folder) = (await org.Admin.JoinTokenAsync(), "");
        var node = new RunningNode(data => new NodeOptions
        {
            Server = org.Plane.Url,
            JoinToken = token,
            DataFolder = folder = data,
            Name = name,
            Slots = 1,
            Sessions = new(),
            Until = until,
            Time = time ?? TimeProvider.System,
            Programs = searchPath is null ? new() : new() { SearchPath = searchPath },
        });
        var id = await node.Node.Ready.WaitAsync(Eventually.Patience);
        Assert.Equal(200, (await org.Admin.PostAsync($"/api/nodes/{id}/trust", new { })).Status);

        // It can be given a session once it has synced.
        await Eventually.TrueAsync(
            () =>
                org.Plane.Postgres.SingleAsync<bool>(
                    "SELECT EXISTS (SELECT FROM muster.hosts WHERE node_id = @id)", new { id }, default));
        return new(node, id, folder);
    }

    public sealed record Host(RunningNode Node, Guid Id, string DataFolder) : IAsyncDisposable
    {
        public string Workspace(Guid session) => Path.Combine(DataFolder, "sessions", $"{session}", "work");

        public ValueTask DisposeAsync() => Node.DisposeAsync();
    }
}
