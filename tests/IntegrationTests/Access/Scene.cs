using Muster.Contracts.Accounts;
using Muster.Contracts.Agents;
using Muster.IntegrationTests.Accounts;
using Muster.IntegrationTests.Agents;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Access;

/// <summary>Makes things that belong to one member, and remembers the values by which a path names the latest.</summary>
internal sealed class Scene(Organisation org, ApiUser member, Person person)
{
    private readonly Dictionary<string, string> parameters = [];

    public static object Job { get; } = new { workload = "none", iterations = 1 };

    public static object Comparison { get; } =
        """{"workload": "none", "iterations": 1e4, "config": {"x": 0}, "key": "x", "values": [1, 2], "goal": "maximise"}""";

    /// <summary>No template names it, so it is never called.</summary>
    public static object Integration { get; } = new { baseUrl = "https://api.example.test", secret = "long-enough" };

    public Person Person => person;

    public byte[] Bundle { get; } = Tar.Of(Tar.File("run.sh"));

    public string TemplateFile => $"[[agent]]\nname = '{this["name"]}'\nprovider = 'opencode'\n[agent.pool]\nmax = 5";

    /// <summary>The secret of the latest thing that has one.</summary>
    public string? Token { get; private set; }

    public string this[string parameter] => parameters[parameter];

    /// <summary>For anything that a POST makes and answers with an <c>id</c>.</summary>
    public async Task MakeAsync(string path, object? body = null) =>
        parameters["id"] = $"{(await member.PostAsync(path, body)).As<Made>().Id}";

    public async Task UserAsync() => parameters["id"] = $"{(await org.NewUserAsync()).Id}";

    public async Task InvitationAsync()
    {
        var invitation =
            (await org.Admin.PostAsync("/api/invitations", new { email = Person.NewEmail() })).As<CreatedInvitation>();
        (parameters["id"], Token) = ($"{invitation.Id}", invitation.Token);
    }

    public async Task LinkAsync() => Token = (await member.PostAsync("/api/auth/links")).As<SignInLink>().Token;

    public async Task BundleAsync()
    {
        parameters["hash"] = Tar.Hash(Bundle);
        (await member.PutAsync($"/api/bundles/{this["hash"]}", Bundle)).As<object>();
    }

    public async Task NodeAsync(bool joins = true)
    {
        await using var node = new PuppetNode(org.Plane.Url);
        var registered = await node.RegisterAsync(joins ? await member.JoinTokenAsync() : null);
        (parameters["id"], Token) = ($"{registered.Id}", registered.ClaimCode);
    }

    public Task<TestAgent> AgentAsync() => TestAgent.RegisterAsync(member, parameters["agent"] = $"{Guid.NewGuid()}");

    public async Task EntryAsync()
    {
        var agent = await AgentAsync();
        (await agent.SetAsync(parameters["key"] = agent.Name, new { value = 1 })).As<object>();
    }

    /// <summary>The agent asks itself. That call ends with the reply, or when the control plane stops.</summary>
    public async Task RequestAsync()
    {
        var agent = await AgentAsync();
        _ = agent.AskAsync(agent.Name);
        parameters["id"] = (await agent.NextAsync()).Id;
    }

    public Task AnyIdsAsync(params string[] names)
    {
        foreach (var name in names) parameters[name] = $"{Guid.NewGuid()}";
        return Task.CompletedTask;
    }

    public Task SnapshotPartAsync()
    {
        parameters["part"] = "0";
        return AnyIdsAsync("id");
    }

    public Task IntegrationAsync() =>
        org.Admin.PutAsync($"/api/integrations/{parameters["name"] = $"i{Guid.NewGuid():N}"}", Integration);

    public Task TemplateAsync()
    {
        parameters["name"] = $"t{Guid.NewGuid():N}";
        return member.ApplyAsync(TemplateFile);
    }

    public async Task WorkAsync()
    {
        await TemplateAsync();
        await MakeAsync("/api/work", new { template = this["name"], prompt = "p" });
    }

    public async Task SessionAsync()
    {
        await TemplateAsync();
        var id = (await member.NewSessionAsync(this["name"])).Id;
        (parameters["id"], parameters["requestId"], parameters["permissionId"]) =
            ($"{id}", $"{(await member.SendAsync(id, "p")).Id}", "none");
    }

    /// <summary>An empty one, since no node is there to take it.</summary>
    public async Task SnapshotAsync()
    {
        await SessionAsync();
        const string Sql = """
            INSERT INTO muster.snapshots (id, session_id, organisation_id, owner_id, node_id, saved, state, sha256)
            SELECT id, id, organisation_id, owner_id, id, true, 'stored', '' FROM muster.sessions WHERE id = @id::uuid
            """;
        await org.Plane.Postgres.ExecuteAsync(Sql, new { id = parameters["snapshotId"] = this["id"] }, default);
    }

    public async Task LockAsync()
    {
        parameters["name"] = $"{Guid.NewGuid()}";
        Token = (await member.PostAsync($"/api/locks/{this["name"]}", new { ttlMs = 600_000 })).As<HeldLock>().Token;
    }

    private sealed record Made(Guid Id);
}
