using Muster.Contracts.Agents;
using Muster.IntegrationTests.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.LocalServers;
using Muster.Orchestrator.Agents;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Agents;

/// <summary>What can happen while a message or a caller waits.</summary>
public sealed class WaitingTests(TestServers servers)
{
    [Fact]
    public async Task Messages_that_a_killed_replica_accepted_or_handed_out_are_still_delivered()
    {
        var org = await servers.NewOrganisationAsync();
        var url = new Uri($"http://127.0.0.1:{LoopbackPort.FindFree()}");
        var environment = org.Plane.Settings.ToDictionary(setting => setting.Key.Replace(":", "__"), setting => setting.Value);
        await using var doomed = ChildProcess.Start("dotnet", [Checkout.Assembly("Orchestrator"), $"--urls={url}"], environment);
        await Eventually.TrueAsync(async () => await Record.ExceptionAsync(() => new ApiUser(url).GetAsync("/health")) is null);
        var viaDoomed = await TestAgent.RegisterAsync(org.Admin with { Server = url }, "a");
        var viaSurvivor = new TestAgent(org.Admin, "a");
        List<string> sent = [];
        for (var i = 0; i < 5; i++) sent.Add((await viaDoomed.SendAsync("a", i)).As<SentMessage>().Id);
        await viaDoomed.AcknowledgeAsync(await viaDoomed.NextAsync());
        await viaDoomed.SetAsync("k", new { value = 1 });

        await doomed.KillAsync();

        Assert.Equal(sent.Skip(1), (await viaSurvivor.ReceiveAsync()).Select(message => message.Id));
        Assert.Equal(200, (await viaSurvivor.GetAsync("k")).Status);
    }

    [Fact]
    public async Task A_replica_that_is_stopping_answers_those_who_wait()
    {
        var org = await servers.NewOrganisationAsync();
        await using var replica = await Replica.StartAsync(org.Plane);
        var asker = await TestAgent.RegisterAsync(replica.As(org.Admin), "a");
        var silent = await TestAgent.RegisterAsync(org.Admin, "b");
        var (receiving, asking) = (asker.ReceiveAsync(waitMs: 60_000), asker.AskAsync("b"));
        await Task.WhenAll(silent.NextAsync(), ListeningAsync(org, "a"));

        await replica.StopAsync();

        Assert.Empty(await receiving);
        (await asking).AssertProblem(503, "unavailable");
        Assert.Empty(await silent.ReceiveAsync());
    }

    [Fact]
    public async Task A_caller_who_is_signed_out_while_waiting_is_not_given_the_message()
    {
        var org = await servers.NewOrganisationAsync();
        var person = await Person.JoinAsync(org);
        var receiver = await TestAgent.RegisterAsync(await person.SignInAsync(), "a");
        var sender = await TestAgent.RegisterAsync(org.Admin, "b");
        var receiving = receiver.Owner.GetAsync($"{receiver.Path}/messages?waitMs=60000");
        await ListeningAsync(org, "a");

        await receiver.Owner.PostAsync("/api/auth/logout");
        await sender.SendAsync("a");

        (await receiving).AssertProblem(401, "unauthorized");
        Assert.Single(await (receiver with { Owner = await person.SignInAsync() }).ReceiveAsync());
    }

    private static async Task ListeningAsync(Organisation org, string name)
    {
        var agent = await new AgentStore(org.Plane.Postgres).FindAsync(org.Id, name, default);
        await Eventually.ReadAsync(
            () => org.Plane.Redis.ExecuteAsync("PUBSUB", "NUMSUB", $"msgbus:agent:{agent!.Id}"),
            listeners => (int)listeners[1] == 1);
    }
}
