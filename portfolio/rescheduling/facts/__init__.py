"""What has been reported and still holds, and how each new snapshot is reconciled with it."""
