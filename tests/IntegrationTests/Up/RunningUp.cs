using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Muster.Cli.Up;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Up;

/// <summary>A real <c>muster up</c> on a free port, used as its admin would use it.</summary>
internal sealed class RunningUp : IAsyncDisposable
{
    /// <summary>Beyond the command's own deadlines, so that a failed start ends with its own explanation.</summary>
    public static readonly TimeSpan StartPatience = TimeSpan.FromMinutes(4);

    private RunningUp(ChildProcess process, JsonNode admin)
    {
        Process = process;
        Token = (string)admin["token"]!;
        Http = new() { BaseAddress = new((string)admin["url"]!) };
        Http.DefaultRequestHeaders.Authorization = new("Bearer", Token);
    }

    public ChildProcess Process { get; }

    public HttpClient Http { get; }

    public string Token { get; }

    public int Port => Http.BaseAddress!.Port;

    /// <summary>A new folder is given PostgreSQL's files, which saves the time of making them.</summary>
    public static async Task<RunningUp> StartAsync(
        string folder, string[]? arguments = null, int port = 0, Dictionary<string, string?>? environment = null)
    {
        PrivateFiles.CreateFolder(folder);
        if (DataStore.PostgresFolder(folder) is var postgres && !Path.Exists(postgres)) await EmptyPostgres.CopyToAsync(postgres);
        return await StartUnaidedAsync(folder, arguments, port, environment);
    }

    public static async Task<RunningUp> StartUnaidedAsync(
        string folder, string[]? arguments = null, int port = 0, Dictionary<string, string?>? environment = null)
    {
        var process = TerminalCommand.Start(["up", "--data", folder, "--port", $"{port}", .. arguments ?? []], environment);
        try
        {
            await process.WaitForLineAsync("admin.json", StartPatience);
            return new(process, JsonNode.Parse(await File.ReadAllTextAsync(Path.Combine(folder, "admin.json")))!);
        }
        catch
        {
            await process.DisposeAsync();
            throw;
        }
    }

    public Task<IReadOnlyList<ProcessTable.Entry>> FamilyAsync() => ProcessTable.FamilyOfAsync(Process.Id);

    /// <summary>The server that a guard runs, by part of its command line.</summary>
    public async Task<ProcessTable.Entry?> FindServerAsync(string text) =>
        (await FamilyAsync()).FirstOrDefault(entry =>
            entry.CommandLine.Contains(text, StringComparison.Ordinal)
            && !entry.CommandLine.Contains("guard.sh", StringComparison.Ordinal));

    public async Task<JsonNode> GetAsync(string path) => (await Http.GetFromJsonAsync<JsonNode>(path))!;

    public async Task<JsonNode[]> NodesAsync() =>
        [.. (await GetAsync("/api/nodes"))["items"]!.AsArray().OfType<JsonNode>().OrderBy(node => (string?)node["name"])];

    public async Task<string> SubmitJobAsync()
    {
        var job = new { workload = "combat", iterations = 200, chunkSize = 50 };
        using var response = await Http.PostAsJsonAsync("/api/jobs", job);
        Assert.True(response.StatusCode == HttpStatusCode.Created, await response.Content.ReadAsStringAsync());
        return (string)(await response.Content.ReadFromJsonAsync<JsonNode>())!["id"]!;
    }

    public async Task AssertCompletesAsync(string jobId)
    {
        var job = await Eventually.ReadAsync(() => GetAsync($"/api/jobs/{jobId}"), job => (string?)job["status"] == "completed");
        Assert.Equal(200, (int)job["result"]!["totalIterations"]!);
    }

    public async Task AssertRunsAJobAsync() => await AssertCompletesAsync(await SubmitJobAsync());

    public async Task AssertItsLinkSignsInAsync()
    {
        var prefix = $"{Http.BaseAddress}#/link/";
        await Process.WaitForLineAsync(prefix);
        var token = Process.StandardOutput.Split(prefix)[1].Split('\n')[0];
        var login = await new ApiUser(Http.BaseAddress!).PostAsync("/api/auth/link", new { token });
        Assert.Equal((200, "admin"), (login.Status, (string?)login.Json["user"]?["role"]));
    }

    public Task WaitUntilHealthyAsync() => Eventually.TrueAsync(async () =>
    {
        using var status = await Http.GetAsync("/status");
        return status.StatusCode == HttpStatusCode.OK;
    });

    public async ValueTask DisposeAsync()
    {
        Http.Dispose();
        await using (Process)
        {
            if (Process.HasExited) return;
            Process.Send(Signal.SIGTERM);
            await Process.WaitForExitAsync();
        }
    }
}
