using System.Text;
using System.Text.Json.Nodes;
using Muster.Cli;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Accounts;

/// <summary>The commands against the real services, in this process.</summary>
public sealed class AccountCommandTests(TestServers servers) : IDisposable
{
    private readonly ScratchFolder folder = new();

    private string LoginPath => folder.PathOf(".config/muster/login.json");

    private Dictionary<string, string> Home => new() { ["HOME"] = folder.Path, ["MUSTER_DATA"] = folder.Path };

    [Fact]
    public async Task An_invited_user_joins_makes_a_key_changes_their_password_and_signs_out()
    {
        var (org, email) = (await servers.NewOrganisationAsync(), Person.NewEmail());
        var line = await OutputAsync(As(org.Admin), $"user invite {email} --role volunteer");

        await OutputAsync(Home, line["muster ".Length..], "\ufefffirst password\r\n");

        Assert.StartsWith($"{email} (volunteer)", await OutputAsync(Home, "user me"));
        Assert.StartsWith($"{org.Plane.Url}#/link/ml_", await OutputAsync(Home, "link"));
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(LoginPath));
        }

        var key = new ApiUser(org.Plane.Url, await OutputAsync(Home, "key create laptop"));
        Assert.Contains("laptop", await OutputAsync(As(key), "key list"));
        await AssertRefusedAsync(As(key), "logout", "using an API key");
        await OutputAsync(Home, "key revoke laptop");
        await AssertRefusedAsync(As(key), "user me", "Run 'muster login'");

        await OutputAsync(Home, "user password", "first password\nsecond password\n");
        await AssertRefusedAsync(Home, $"login {email}", "password is wrong", "first password\n");
        await OutputAsync(Home, $"login {email.ToUpperInvariant()}", "second password");
        var saved = new ApiUser(org.Plane.Url, (string)JsonNode.Parse(await File.ReadAllTextAsync(LoginPath))!["token"]!);
        await OutputAsync(Home, "logout");
        Assert.False(File.Exists(LoginPath));
        Assert.Equal(401, (await saved.GetAsync("/api/me")).Status);
    }

    [Fact]
    public async Task An_admin_manages_users_and_invitations_by_their_addresses()
    {
        var (org, email, invited) = (await servers.NewOrganisationAsync(), Person.NewEmail(), Person.NewEmail());
        var admin = As(org.Admin);

        var user = As(new(org.Plane.Url, await OutputAsync(admin, $"user add {email}")));
        await AssertRefusedAsync(user, "user list", "role does not allow");
        await OutputAsync(admin, $"user role {email.ToUpperInvariant()} admin");
        Assert.Matches($"{email} +admin", await OutputAsync(user, "user list"));
        await OutputAsync(admin, $"user remove {email}");
        await OutputAsync(admin, $"user invite {invited}");
        Assert.Contains(invited, await OutputAsync(admin, "user invite --list"));
        await OutputAsync(admin, $"user invite --revoke {invited}");

        Assert.Equal((await org.Admin.GetAsync("/api/users")).Text, await OutputAsync(admin, "user list --json"));
        Assert.Matches($"(?s)invitation.revoked +{invited}.*user.removed +{email}", await OutputAsync(admin, "user audit"));
    }

    [Theory]
    [InlineData("login", "Give one of EMAIL")]
    [InlineData("login a@example.test", "Password is missing")]
    [InlineData("login a@example.test --server http://muster.example.test", "not encrypted")]
    [InlineData("user add a@example.test --role 1", "volunteer")]
    [InlineData("user role a@example.test member,admin", "volunteer")]
    [InlineData("user remove nobody@example.test", "nobody@example.test")]
    public async Task A_mistake_is_named(string line, string cause) =>
        await AssertRefusedAsync(As((await servers.NewOrganisationAsync()).Admin), line, cause);

    [Fact]
    public async Task A_login_that_has_ended_elsewhere_is_still_forgotten_by_logout()
    {
        var person = await Person.JoinAsync(await servers.NewOrganisationAsync());
        await OutputAsync(Home, $"login {person.Email} --server {person.Server}", Person.Password);

        await OutputAsync(As(await person.SignInAsync()), "logout --everywhere");

        await AssertRefusedAsync(Home, "user me", "Run 'muster login'");
        await OutputAsync(Home, "logout");
        Assert.False(File.Exists(LoginPath));
    }

    public void Dispose() => folder.Dispose();

    private static async Task<string> OutputAsync(Dictionary<string, string> variables, string line, string stdin = "")
    {
        var (code, stdout, stderr) = await RunAsync(variables, line, stdin);
        Assert.True(code == 0, $"'{line}' exited with {code}: {stderr}");
        return stdout.Trim();
    }

    private static async Task AssertRefusedAsync(
        Dictionary<string, string> variables, string line, string cause, string stdin = "")
    {
        var (code, stdout, stderr) = await RunAsync(variables, line, stdin);
        Assert.Equal((true, ""), (code != 0, stdout));
        Assert.Contains(cause, stderr);
    }

    private static async Task<(int, string, string)> RunAsync(Dictionary<string, string> variables, string line, string stdin)
    {
        using var stdout = new MemoryStream();
        using var stderr = new StringWriter();
        var terminal = new Terminal(stdout, stderr);
        var clients = new ClientCommands(
            terminal, new MemoryStream(Encoding.UTF8.GetBytes(stdin)), variables.GetValueOrDefault, access => new(access));
        var code = await CommandLine.RunAsync(CommandTree.Create(terminal, clients), line.Split(' '), terminal);
        return (code, Encoding.UTF8.GetString(stdout.ToArray()), stderr.ToString());
    }

    private Dictionary<string, string> As(ApiUser user) =>
        new(Home) { ["MUSTER_URL"] = $"{user.Server}", ["MUSTER_TOKEN"] = user.Key! };
}
