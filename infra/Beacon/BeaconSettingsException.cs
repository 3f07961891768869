namespace Muster.Beacon;

/// <summary>The beacon cannot start with these settings. The message names the setting, and is fit to show a user.</summary>
public sealed class BeaconSettingsException(string message, Exception? cause = null) : Exception(message, cause);
