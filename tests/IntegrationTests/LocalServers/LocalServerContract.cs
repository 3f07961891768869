using System.Net;
using System.Net.NetworkInformation;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.IntegrationTests.LocalServers;

/// <summary>What both private servers promise.</summary>
public abstract class LocalServerContract : IDisposable
{
    protected ScratchFolder Scratch { get; } = new();

    protected LocalServerOptions Options => new(Scratch.PathOf("server"));

    public void Dispose()
    {
        Scratch.Dispose();
        GC.SuppressFinalize(this);
    }

    protected abstract Task<LocalServer> StartAsync(LocalServerOptions options);

    protected abstract Task<bool> AnswersAsync(string connectionString);

    protected abstract string PasswordOf(LocalServer server);

    [Fact]
    public async Task It_is_closed_to_other_users()
    {
        await using var server = await StartAsync(Options);
        var password = PasswordOf(server);

        Assert.True(await AnswersAsync(server.ConnectionString));
        Assert.False(await AnswersAsync(server.ConnectionString.Replace(password, "guess", StringComparison.Ordinal)));
        Assert.All(await FamilyAsync(server), entry => Assert.DoesNotContain(password, entry.CommandLine));
        var listeners = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Where(at => at.Port == server.Port);
        Assert.Equal([IPAddress.Loopback], listeners.Select(at => at.Address).Distinct());
        Assert.Empty(FilePermissions.OpenToOthers(Options.Folder));
    }

    [Fact]
    public async Task It_works_in_a_long_and_awkward_path_below_a_folder_that_only_its_owner_may_enter()
    {
        var folder = Scratch.PathOf(["it's \"my\" $data; ünï 数据", .. Enumerable.Repeat(new string('x', 200), 3)]);

        await using var server = await StartAsync(new LocalServerOptions(folder));

        Assert.True(await AnswersAsync(server.ConnectionString));
        Assert.DoesNotContain(Scratch.Path, FilePermissions.OpenToOthers(Scratch.Path));
    }

    [Fact]
    public async Task It_comes_back_on_the_same_port_after_it_or_its_guard_is_killed()
    {
        await using var server = await StartAsync(Options);
        var connectionString = server.ConnectionString;

        foreach (var killTheGuard in new[] { false, true })
        {
            var before = await FamilyAsync(server);
            var id = server.ProcessId!.Value;
            Signals.Send(killTheGuard ? before[0].Id : id, Signal.SIGKILL);

            await Eventually.TrueAsync(() => server.ProcessId is { } now && now != id);
            Assert.True(await AnswersAsync(connectionString));
            await Eventually.ReadAsync(() => ProcessTable.SurvivorsAsync(before), survivors => survivors.Count == 0);
        }
    }

    [Fact]
    public async Task Stopping_leaves_no_process_even_of_a_frozen_server()
    {
        IReadOnlyList<ProcessTable.Entry> family;
        await using (var server = await StartAsync(Options))
        {
            family = await FamilyAsync(server);
            Signals.Send(server.ProcessId!.Value, Signal.SIGSTOP);
        }

        Assert.Empty(await ProcessTable.SurvivorsAsync(family));
    }

    [Fact]
    public async Task Unsupervised_it_runs_only_when_told_to()
    {
        await using var server = await StartAsync(Options with { Supervised = false });
        var connectionString = server.ConnectionString;

        Signals.Send(server.ProcessId!.Value, Signal.SIGKILL);
        await Eventually.TrueAsync(() => server.ProcessId is null);
        Assert.False(await AnswersAsync(connectionString));

        await server.RestartAsync();
        Assert.True(await AnswersAsync(connectionString));

        await server.StopAsync();
        Assert.False(await AnswersAsync(connectionString));
    }

    [Fact]
    public async Task A_second_server_in_the_same_folder_is_refused()
    {
        await using var first = await StartAsync(Options);

        var refusal = await Assert.ThrowsAsync<LocalServerException>(() => StartAsync(Options));

        Assert.Contains($"is using {Options.Folder}", refusal.Message);
        Assert.True(await AnswersAsync(first.ConnectionString));
    }

    [Fact]
    public async Task A_failed_start_quotes_the_server_and_frees_the_folder()
    {
        var misconfigured = Options with { Settings = new Dictionary<string, string> { ["no_such_setting"] = "1" } };

        var failure = await Assert.ThrowsAsync<LocalServerException>(() => StartAsync(misconfigured));

        Assert.Contains("no_such_setting", failure.Message);
        await using var server = await StartAsync(Options);
        Assert.True(await AnswersAsync(server.ConnectionString));
    }

    /// <summary>The guard first, then everything below it.</summary>
    private static async Task<IReadOnlyList<ProcessTable.Entry>> FamilyAsync(LocalServer server)
    {
        var own = await ProcessTable.FamilyOfAsync(server.ProcessId!.Value);
        return await ProcessTable.FamilyOfAsync(own[0].ParentId);
    }
}
