using System.CommandLine;
using System.Net;
using System.Text.Json;
using Muster.Cli.Api;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Contracts.Accounts;
using Muster.LocalServers;

namespace Muster.Cli.Accounts;

internal static class LoginCommands
{
    public static Command Login(ClientCommands commands)
    {
        var email = new Argument<string?>("EMAIL")
        {
            Description = "Your address; the password is asked for",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var server = new Option<string?>("--server") { Description = "The server, if not the one in use", HelpName = "URL" };
        var fingerprint =
            new Option<string?>("--fingerprint") { Description = "Accept only this certificate", HelpName = "SHA256" };
        var invitation =
            new Option<string?>("--invitation") { Description = "Accept one, and choose a password", HelpName = "TOKEN" };
        var oidc = new Option<bool>("--oidc") { Description = "Be asked for a JWT of the server's OpenID Connect issuer" };
        var allowHttp = new Option<bool>("--allow-http") { Description = "Send the password unencrypted to another machine" };

        var command = commands.Create(
            "login",
            "Sign in, and use that server from now on",
            [email, server, fingerprint, invitation, oidc, allowHttp],
            async (run, ct) =>
            {
                if (run.Access.Url is { Scheme: "http", IsLoopback: false } && !run.Parsed.GetValue(allowHttp))
                {
                    throw new CommandException(
                        $"{run.Client.Server} is not encrypted, so others could read your password. Use HTTPS, or --allow-http.");
                }

                using var input = new SecretInput(run.Terminal, run.Stdin);
                var call = await ChooseAsync(run.Parsed.GetValue(email), run.Parsed.GetValue(invitation), input, ct);
                return Keep(run, await run.Client.CallAsync<Login>(call, ct));
            },
            (parsed, environment, ct) =>
            {
                (string, string?) Either(Option<string?> option, string variable) =>
                    parsed.GetValue(option) is { } given ? (option.Name, given) : (variable, environment(variable));

                // Signing in needs no token, and the one that is set may be for another server.
                var (address, pin) =
                    (Either(server, ServerAccess.UrlVariable), Either(fingerprint, ServerAccess.FingerprintVariable));
                return ServerAccess.FindAsync(address, pin, token: null, environment, ct);
            });
        command.Validators.Add(result =>
        {
            bool[] ways = [result.GetValue(email) is not null, result.GetValue(invitation) is not null, result.GetValue(oidc)];
            if (ways is [true, false, true]) result.AddError("--oidc asks for the JWT, or reads it from standard input.");
            else if (ways.Count(given => given) != 1) result.AddError("Give one of EMAIL, --invitation and --oidc.");
        });
        return command;
    }

    public static Command Logout(ClientCommands commands)
    {
        var everywhere = new Option<bool>("--everywhere") { Description = "End all your login sessions, on every machine" };
        return commands.Create("logout", "Sign out", [everywhere], async (run, ct) =>
        {
            var request = new LogoutRequest(run.Parsed.GetValue(everywhere));
            if (!request.Everywhere && !run.Access.IsLogin)
            {
                throw new CommandException("You are not signed in: commands are using an API key.");
            }

            // A session that has expired is as good as ended.
            var reply = await run.Client.SendAsync((api, ct) => api.LogoutAsync(request, ct), ct);
            if (reply.Status != HttpStatusCode.Unauthorized || request.Everywhere) reply.EnsureSuccess();
            if (run.Access.File is { } file && file == LoginFile.PathFor(run.Environment)) File.Delete(file);
            run.Terminal.Say(request.Everywhere ? "Signed out everywhere. Your API keys still work." : "Signed out.");
            return ExitCodes.Success;
        });
    }

    /// <summary>Saves a login session for later commands.</summary>
    public static int Keep(ClientRun run, Answer<Login> login)
    {
        var path = LoginFile.PathFor(run.Environment)
            ?? throw new CommandException("There is nowhere to keep the login: set HOME or XDG_CONFIG_HOME.");
        var saved = new { Url = run.Client.Server, login.Value.Token, Fingerprint = run.Access.Fingerprint?.ToString() };
        try
        {
            PrivateFiles.CreateFolder(Path.GetDirectoryName(path)!);
            PrivateFiles.Write(path, JsonSerializer.Serialize(saved, WireJson.Options));
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"Cannot keep the login in {path}: {ex.Message}", ex);
        }

        if (!string.IsNullOrWhiteSpace(run.Environment(ServerAccess.TokenVariable)))
        {
            run.Terminal.Say($"{ServerAccess.TokenVariable} is set, and commands use it rather than this login.");
        }

        return run.Print(login, signedIn => run.Terminal.Say(
            $"Signed in to {run.Client.Server} as {signedIn.User.Email} ({Format.Name(signedIn.User.Role)}) "
            + $"until {Format.Time(signedIn.ExpiresAt)}."));
    }

    private static async Task<ApiCall> ChooseAsync(string? email, string? invitation, SecretInput input, CancellationToken ct)
    {
        var secret = invitation is null
            ? await input.ReadAsync(email is null ? "Token" : "Password", ct)
            : await input.ReadNewPasswordAsync(ct);
        return (api, ct) => invitation is not null ? api.AcceptInvitationAsync(new(invitation, secret), ct)
            : email is not null ? api.LoginAsync(new(email, secret), ct)
            : api.ExchangeAsync(new(secret), ct);
    }
}
