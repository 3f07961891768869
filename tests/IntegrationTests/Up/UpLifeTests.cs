using System.Text.Json.Nodes;
using Muster.IntegrationTests.LocalServers;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Up;

/// <summary>Starting, stopping and dying, with real processes.</summary>
public sealed class UpLifeTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    private string Folder => scratch.PathOf("my dätä");

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(Signal.SIGINT)]
    [InlineData(Signal.SIGTERM)]
    [InlineData(Signal.SIGHUP)]
    public async Task A_signal_to_the_whole_foreground_stops_it_in_order_and_leaves_no_process(Signal signal)
    {
        await using var up = await RunningUp.StartAsync(Folder);
        var family = await up.FamilyAsync();
        Assert.Equal([up.Process.Id], family.Where(entry => entry.GroupId == up.Process.Id).Select(entry => entry.Id));

        up.Process.SendToGroup(signal);

        Assert.Equal(0, await up.Process.WaitForExitAsync());
        Assert.Empty(await ProcessTable.SurvivorsAsync(family));
        Assert.DoesNotMatch("warning:|error:", up.Process.StandardError.Split("Stopping")[1]);
        Assert.False(File.Exists(Path.Combine(Folder, "admin.json")));
    }

    [Fact]
    public async Task A_new_local_node_joins_despite_a_revoked_one_a_withdrawn_token_and_a_public_address_that_does_not_answer()
    {
        await using (var first = await RunningUp.StartAsync(Folder))
        {
            (await first.Http.DeleteAsync($"/api/nodes/{(await first.NodesAsync())[0]["id"]}")).EnsureSuccessStatusCode();
            var id = JsonNode.Parse(await first.Http.GetStringAsync("/api/join-tokens"))!["items"]![0]!["id"];
            (await first.Http.DeleteAsync($"/api/join-tokens/{id}")).EnsureSuccessStatusCode();
        }

        await using var second = await RunningUp.StartAsync(
            Folder,
            ["--nodes", "2", "--json"],
            environment: new() { ["PublicUrl"] = $"https://127.0.0.1:{LoopbackPort.FindFree()}" });

        Assert.Equal(1, (int)JsonNode.Parse(second.Process.StandardOutput)!["nodes"]!);
        await second.AssertRunsAJobAsync();
    }

    [Fact]
    public async Task After_kill_9_its_children_go_and_the_next_start_has_the_same_key_nodes_and_jobs()
    {
        await using var first = await RunningUp.StartAsync(Folder, ["--nodes", "2"]);
        var nodes = await first.NodesAsync();
        var family = await first.FamilyAsync();
        var accepted = await first.SubmitJobAsync();

        await first.Process.KillAsync();
        await using var second = await RunningUp.StartAsync(Folder, ["--nodes", "2"], first.Port);

        await Eventually.ReadAsync(() => ProcessTable.SurvivorsAsync(family), survivors => survivors.Count == 0);
        Assert.Equal(first.Token, second.Token);
        Assert.Equal(
            nodes.Select(node => ((string?)node["id"], (string?)"online")),
            (await second.NodesAsync()).Select(node => ((string?)node["id"], (string?)node["status"])));
        await second.AssertCompletesAsync(accepted);
        await second.AssertItsLinkSignsInAsync();
    }

    [Fact]
    public async Task After_every_one_of_its_processes_is_killed_at_once_it_starts_again()
    {
        string accepted;
        await using (var first = await RunningUp.StartAsync(Folder, ["--nodes", "0"]))
        {
            accepted = await first.SubmitJobAsync();
            var groups = (await first.FamilyAsync()).Where(entry => entry.ParentId == first.Process.Id)
                .Select(entry => entry.GroupId);
            first.Process.Send(Signal.SIGSTOP);
            foreach (var group in groups) Signals.Send(-group, Signal.SIGKILL);
            await first.Process.KillAsync();
        }

        await using var second = await RunningUp.StartAsync(Folder);

        await second.AssertCompletesAsync(accepted);
    }

    [Fact]
    public async Task A_child_that_dies_is_restarted_and_jobs_run_again()
    {
        await using var up = await RunningUp.StartAsync(Folder);

        foreach (var (name, command) in new[] { ("Redis", "redis-server"), ("PostgreSQL", "postgres -D") })
        {
            Signals.Send((await up.FindServerAsync(command))!.Id, Signal.SIGKILL);

            await up.Process.WaitForLineAsync($"{name} is back");
            await up.WaitUntilHealthyAsync();
            await up.AssertCompletesAsync(await up.SubmitJobAsync());
        }
    }

    [Fact]
    public async Task A_Centrifugo_program_is_used_with_the_checked_in_config_and_is_restarted_like_the_others()
    {
        var program = Environment.GetEnvironmentVariable("CENTRIFUGO_BIN") is { Length: > 0 } real
            ? real
            : FakeProgram.Write(scratch.PathOf("bin"), "centrifugo", $"""exec dotnet '{Checkout.MusterDll}' beacon "$@" """);
        await using var up = await RunningUp.StartAsync(Folder, environment: new() { ["CENTRIFUGO_BIN"] = program });

        Signals.Send((await up.FindServerAsync("--config config.json"))!.Id, Signal.SIGKILL);

        await up.Process.WaitForLineAsync("Centrifugo is back");
        await up.AssertRunsAJobAsync();
        Assert.Equal(
            await File.ReadAllBytesAsync(Checkout.PathOf("centrifugo/config.json")),
            await File.ReadAllBytesAsync(Path.Combine(Folder, "centrifugo", "config.json")));
    }
}
