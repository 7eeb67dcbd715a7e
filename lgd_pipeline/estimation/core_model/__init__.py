"""The core model: an uncalibrated LGD and a bucket from each default's drivers."""
