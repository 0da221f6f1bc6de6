@0xd1f6a3c58b7e4902;

interface Echoer {
  echo @0 (data :Data) -> (data :Data);
}
