using System.Text.Json;
using System.Text.Json.Serialization;
using Muster.Cli.Output;
using Muster.Contracts;
using Muster.Hosting;
using Muster.LocalServers;

namespace Muster.Cli.Up;

/// <summary>Made at the first start and kept in the data folder. Not a record, whose <c>ToString</c> would show them.</summary>
internal sealed class ServerSecrets
{
    public required string Internal { get; init; }

    public required string CentrifugoApiKey { get; init; }

    public required string CentrifugoToken { get; init; }

    public required string CentrifugoProxy { get; init; }

    public required string AdminKey { get; init; }

    /// <summary>For the nodes in this process. New at each start, so that it works even if an admin withdrew the last.</summary>
    [JsonIgnore]
    public string JoinToken { get; } = $"mjt_{PrivateFiles.NewSecret()}";

    /// <summary>In a file of its own, since the others can be replaced and this one cannot: stored secrets need it.</summary>
    [JsonIgnore]
    public string VaultKey { get; private set; } = "";

    public static ServerSecrets LoadOrCreate(string dataFolder)
    {
        var path = Path.Combine(dataFolder, "secrets.json");
        if (!File.Exists(path)) PrivateFiles.Write(path, JsonSerializer.Serialize(Generate(), WireJson.Options));

        // A damaged file is never replaced: that would quietly retire an admin key that is in use.
        var secrets = Parse(File.ReadAllText(path))
            ?? throw new CommandException(
                $"{path} is damaged: it must be JSON with five secrets of at least {Settings.MinSecretLength} characters. "
                + "Mend it, or delete it to get new secrets and a new admin key.");

        var vault = Path.Combine(dataFolder, "vault.key");
        if (!File.Exists(vault)) PrivateFiles.Write(vault, PrivateFiles.NewSecret());
        secrets.VaultKey = File.ReadAllText(vault).Trim();
        return Settings.IsSecret(secrets.VaultKey)
            ? secrets
            : throw new CommandException($"{vault} is damaged. Restore it, or delete it and apply your templates again.");
    }

    private static ServerSecrets Generate() => new()
    {
        Internal = PrivateFiles.NewSecret(),
        CentrifugoApiKey = PrivateFiles.NewSecret(),
        CentrifugoToken = PrivateFiles.NewSecret(),
        CentrifugoProxy = PrivateFiles.NewSecret(),
        AdminKey = $"mk_{PrivateFiles.NewSecret()}",
    };

    private static ServerSecrets? Parse(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<ServerSecrets>(json, WireJson.Options) is { } secrets && secrets.AreLongEnough()
                ? secrets
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private bool AreLongEnough() => new[] { Internal, CentrifugoApiKey, CentrifugoToken, CentrifugoProxy, AdminKey }
        .All(secret => secret is { Length: >= Settings.MinSecretLength });
}
